"""How time and peak memory grow from a graph to one of ten times the edges, for five shapes of graph."""

import argparse
import math
import shutil
import tempfile
from pathlib import Path

import numpy as np

from measure import Run, print_header, print_row, query, shell, write_pairs

SHAPES = ["chain", "ring", "star", "grid", "random"]

# Each has a result no larger than a constant times its input.
QUESTIONS = {
    "inverse": "t = e | ~e; count(t)",
    "two steps": "t = e . e; count(t)",
    "shortcuts": "t = e & e . e; count(t)",
    "reach": 't = "0" . e+; count(t)',
    "reach back": 't = e+ . "1"; count(t)',
    "components": "t = scc(e); count(t)",
    "cycles": "t = cycles(e); count(t)",
    "triangles": "graph (a)-[e]->(b)-[e]->(c)-[e]->(a) select count(*)",
    "walks": "graph ()-[e]->()-[e]->()-[e]->() select count(*)",
}

# On a star with edges both ways, these have a quadratic result.
QUADRATIC = {("star", "two steps")}


def graph(shape: str, edges: int) -> np.ndarray:
    random, nodes = np.random.default_rng(1), np.arange(edges)
    if shape == "random":
        return random.integers(0, edges // 5, (edges, 2))
    if shape == "star":
        spokes = np.stack([nodes[: edges // 2] * 0, nodes[: edges // 2] + 1], 1)
        pairs = np.concatenate([spokes, spokes[:, ::-1]])
    elif shape == "grid":
        side = math.isqrt(edges // 2)
        cells = np.arange(side * side).reshape(side, side)
        steps = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
        pairs = np.concatenate([np.stack([a.ravel(), b.ravel()], 1) for a, b in steps])
    else:
        pairs = np.stack([nodes, (nodes + 1) % edges if shape == "ring" else nodes + 1], 1)
    return pairs[random.permutation(len(pairs))]


def measure(binary: str, shape: str, edges: int, limit: float, folder: Path) -> dict[str, Run]:
    file, database = folder / "edges.csv", folder / "db"
    shutil.rmtree(database, ignore_errors=True)
    write_pairs(graph(shape, edges), file)
    runs = {"import and store": shell(binary, database, f'import "{file}" as e noheader; store(e)', limit)}
    runs["load"] = shell(binary, database, "load(e)", limit)
    runs["print"] = query(binary, database, "e", 'output "/dev/null"; e', limit)
    asked = {name: text for name, text in QUESTIONS.items() if (shape, name) not in QUADRATIC}
    return runs | {name: query(binary, database, "e", text, limit) for name, text in asked.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True)
    parser.add_argument("--edges", type=int, default=50_000_000, help="of the larger graph")
    parser.add_argument("--only", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--limit", type=float, default=120, help="seconds for one run")
    options = parser.parse_args()
    cells: dict[str, dict[str, str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for shape in options.only:
            small, large = (
                measure(options.binary, shape, edges, options.limit, Path(folder))
                for edges in (options.edges // 10, options.edges)
            )
            for name, run in large.items():
                time, memory = run.seconds / small[name].seconds, run.megabytes / max(small[name].megabytes, 1)
                cells.setdefault(name, {})[shape] = run.trouble or f"{run.seconds:.2f} s, ×{time:.0f}, ×{memory:.0f}"
    print(f"Seconds at {options.edges} edges, and the factors of time and memory over a tenth of that.\n")
    print_header("", *options.only)
    for name, row in cells.items():
        print_row(name, *(row.get(shape, "") for shape in options.only))


if __name__ == "__main__":
    main()
