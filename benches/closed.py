"""Time small work on a closed database at two sizes, as stored at once and after a hundred small commits.

A figure is the whole process, and the best of five.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from measure import print_header, print_row, shell, write_pairs

SIZES = [3_000_000, 30_000_000]
WORK = {
    "lookup": "count(77 . e)",
    "backward lookup": "count(77 . ~e)",
    "pattern": "graph (77)-[e]->(b)<-[e]-(c) select count(*)",
    "add one pair": 'append(e, (77, "new RUN")); store()',
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True)
    binary = parser.parse_args().binary
    cells: dict[str, list[str]] = {name: [] for name in WORK}
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            file, database = Path(folder) / "e.csv", Path(folder) / "db"
            write_pairs(np.random.default_rng(1).integers(0, size // 6, (size, 2)), file)
            commits = "".join(f'append(e, ({number * 997}, "late {number}")); store()\n' for number in range(100))
            for stage, statements in enumerate([f'import "{file}" as e noheader; store()', commits]):
                assert not shell(binary, database, statements, 300).trouble
                for name, work in WORK.items():
                    runs = [shell(binary, database, work.replace("RUN", f"{stage} {run}"), 60) for run in range(5)]
                    cells[name].append(str(min(runs, key=lambda run: run.seconds)))
    print_header("", *(title for size in SIZES for title in (f"{size:,} pairs", "after 100 commits")))
    for name, row in cells.items():
        print_row(name, *row)


if __name__ == "__main__":
    main()
