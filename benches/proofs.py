"""Time `prove` on claims of about 30 operators or 15 nodes. A figure is the best of three processes."""

import argparse
import tempfile
from pathlib import Path

from measure import print_header, print_row, shell


def pattern(edges: list[tuple[int, int]], ending: str) -> str:
    return "(graph " + ", ".join(f"(n{a})-[r]->(n{b})" for a, b in edges) + f" {ending})"


def ring(nodes: int) -> str:
    return pattern([(node, (node + 1) % nodes) for node in range(nodes)], "select n0")


def tree(matching: str) -> str:
    return pattern([((node - 1) // 2, node) for node in range(1, 15)], f"matching {matching} select *")


def chain(step: str, times: int) -> str:
    return " . ".join([step] * times)


LADDER = [(a, b) for a in range(15) for b in (a + 1, a + 2) if b < 15]
CLAIMS = {
    "unions in a chain": f"{chain('(r | s)', 14)} & t <= {chain('(s | r)', 14)}",
    "the eighth step from the end": f"(r | s)* . r . {chain('(r | s)', 7)} <= (s | r)* . r . {chain('(s | r)', 7)}",
    "paths that fold": f"{chain('(r | ~s)+', 4)} <= {chain('(r . ~r | ~s . s)+ . (r | ~s)+', 2)}",
    "a long counterexample": "r+ <= r | " + " | ".join(f"({chain('r', steps)})+" for steps in (2, 3, 5, 7)),
    "a ring onto a ring": f"{ring(5)} <= {ring(15)}",
    "a ring onto no ring": f"{ring(14)} <= {ring(15)}",
    "a tree, and within or": f"{tree('and')} <= {tree('or')}",
    "a ladder, weak within or": " <= ".join(pattern(LADDER, f"matching {it} select n0, n14") for it in ("weak", "or")),
    "no rule applies": "scc(r) . scc(r) == scc(r)",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True)
    binary = parser.parse_args().binary
    print_header("Claim", "Verdict", "Time")
    with tempfile.TemporaryDirectory() as folder:
        for name, claim in CLAIMS.items():
            runs = [shell(binary, Path(folder) / "db", f"prove {claim}", 5) for _ in range(3)]
            print_row(name, runs[0].output.split("\n")[0], min(runs, key=lambda run: run.seconds))
