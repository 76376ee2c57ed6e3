"""Time tarski beside DuckDB, Kuzu and GraphBLAS, on the same graphs and cores, and check that the answers agree.

Each figure is the best of up to three fresh processes. `lead` is the fastest peer's time over tarski's, where a peer
that ran out of time counts as the limit. `threads` is tarski's time on one thread over its time on all.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean

from measure import Run, launch, print_header, print_row, query, shell, write_pairs
from workloads import WORKLOADS, edges

PEERS = ["duckdb", "kuzu", "graphblas"]
IMPORT_LIMIT = 120


@dataclass(frozen=True)
class Contest:
    name: str
    file: Path
    limit: float

    def database(self, system: str) -> tuple[Path, bool]:
        """The system's database for this graph, and whether it has to be filled before the clock starts."""
        home = self.file.with_suffix(f".{system}")
        if self.name == "import":
            shutil.rmtree(home, ignore_errors=True)
        is_empty = not home.exists()
        home.mkdir(exist_ok=True)
        return home / "db", is_empty and self.name != "import"

    def peer(self, system: str) -> Run:
        database, is_empty = self.database(system)
        command = [sys.executable, str(Path(__file__).with_name("peers.py")), system]
        if is_empty and system != "graphblas":
            launch([*command, "import", str(self.file), str(database)], IMPORT_LIMIT)
        run = launch([*command, self.name, str(self.file), str(database)], self.limit)
        if run.trouble:
            return run
        answer, seconds = run.output.split()
        return replace(run, output=answer, seconds=float(seconds))

    def tarski(self, binary: str, *flags: str) -> Run:
        work, (database, is_empty) = WORKLOADS[self.name], self.database("tarski")
        fill = f'import "{self.file}" as e noheader; store(e); '
        if is_empty:
            shell(binary, database, fill, IMPORT_LIMIT)
        if work.whole_process:
            return shell(binary, database, fill * (self.name == "import") + work.tarski, self.limit, *flags)
        return query(binary, database, "e", work.tarski, self.limit, *flags)


def best(once: Callable[..., Run], *arguments: object) -> Run:
    runs = [once(*arguments)]
    if runs[0].trouble == "failed":
        print(runs[0].messages[-300:], file=sys.stderr)
    while len(runs) < 3 and not runs[0].trouble and runs[0].seconds < 3:
        runs.append(once(*arguments))
    return min(runs, key=lambda run: run.seconds)


def graph_file(graph: str, data: Path | None, folder: Path) -> Path | None:
    file = folder / f"{graph.replace('.', '-')}.csv"
    if not file.exists():
        pairs = edges(graph, data)
        if pairs is None:
            return None
        write_pairs(pairs, file)
        Path(f"{file}.nodes.csv").write_text("".join(f"{node}\n" for node in set(pairs.ravel().tolist())))
    return file


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True)
    parser.add_argument("--data", type=Path, help="a folder with the real graphs; without it only generated ones run")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--limit", type=float, default=60, help="seconds for one run")
    options = parser.parse_args()
    leads, is_sound = [], True
    print_header("workload", "answer", *options.peers, "tarski", "lead", "threads")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only:
            work = WORKLOADS[name]
            file = graph_file(work.graph, options.data, Path(folder))
            if file is None:
                print(f"{name} needs {work.graph} in the folder of --data", file=sys.stderr)
                continue
            contest = Contest(name, file, options.limit)
            programs = {"duckdb": work.sql, "kuzu": work.cypher, "graphblas": work.matrix}
            theirs = {peer: best(contest.peer, peer) for peer in options.peers if programs[peer]}
            ours, alone = best(contest.tarski, options.binary), best(contest.tarski, options.binary, "--threads", "1")
            answers = {run.output for run in [*theirs.values(), ours, alone] if not run.trouble}
            is_sound &= len(answers) == 1 and not ours.trouble
            rivals = [run.seconds / ours.seconds for run in theirs.values() if run.trouble != "failed"]
            leads += sorted(rivals)[:1]
            print_row(
                name,
                " DIFFERS FROM ".join(answers),
                *(theirs.get(peer, "") for peer in options.peers),
                ours,
                f"{min(rivals):.1f}" if rivals else "",
                f"{alone.seconds / ours.seconds:.1f}",
            )
    if leads:
        print(f"\nleast lead {min(leads):.1f}, geometric mean {geometric_mean(leads):.1f}")
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main())
