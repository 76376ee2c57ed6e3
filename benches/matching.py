"""The three kinds of incomplete answer on a generated campus, and on one of a tenth of the edges."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from measure import Run, print_header, print_row, query, shell, write_pairs

KINDS = ["and", "or", "weak"]
PATTERN = (
    "graph (d)-[course]->(c)-[teacher]->(p)-[name]->(n), (d)-[lab]->(l)-[instructor]->(p) "
    "matching {} select count(*), count(p), count(n)"
)
EDGES_PER_DEPARTMENT = 14


def campus(edges: int) -> dict[str, np.ndarray]:
    """Each department has four courses, two labs and four people, and one fact in five is missing."""
    random, departments = np.random.default_rng(1), edges // EDGES_PER_DEPARTMENT

    def some(pairs: list[np.ndarray]) -> np.ndarray:
        return np.stack(pairs, 1)[random.random(len(pairs[0])) < 0.8]

    def people(owners: np.ndarray) -> np.ndarray:
        return owners * 4 + random.integers(0, 4, len(owners)) + 7 * departments

    courses, labs = np.arange(departments * 4), np.arange(departments * 2)
    return {
        "course": np.stack([courses // 4, courses + departments], 1),
        "lab": np.stack([labs // 2, labs + 5 * departments], 1),
        "teacher": some([courses + departments, people(courses // 4)]),
        "instructor": some([labs + 5 * departments, people(labs // 2)]),
        "name": some([courses + 7 * departments, courses + 11 * departments]),
    }


def measure(binary: str, edges: int, folder: Path) -> dict[str, Run]:
    database, relations = folder / str(edges), campus(edges)
    for name, pairs in relations.items():
        write_pairs(pairs, folder / "pairs.csv")
        shell(binary, database, f'import "{folder}/pairs.csv" as {name} noheader; store()', 120)
    return {
        kind: min(
            (query(binary, database, ", ".join(relations), PATTERN.format(kind), 120) for _ in range(5)),
            key=lambda run: run.seconds,
        )
        for kind in KINDS
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True)
    parser.add_argument("--edges", type=int, default=1_000_000, help="of the larger database")
    options = parser.parse_args()
    sizes = [options.edges // 10, options.edges]
    with tempfile.TemporaryDirectory() as folder:
        small, large = (measure(options.binary, edges, Path(folder)) for edges in sizes)
    print_header("matching", "maximal matchings", *(f"{edges} edges" for edges in sizes), "factor")
    for kind in KINDS:
        factor = large[kind].seconds / small[kind].seconds
        print_row(kind, large[kind].output.split(",")[0], small[kind], large[kind], f"{factor:.1f}")


if __name__ == "__main__":
    main()
