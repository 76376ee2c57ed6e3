"""Time the questions of everyday.toml on tarski and on the tool that a user would pick for each.

Peers: DuckDB (`sql`), SciPy's graph routines (`scipy`), and the compiled programs in native/ (`native`).
A figure is the best of up to three fresh processes. The clock leaves out loading, except in a `cold`
workload, where it runs from before the database opens. Answers must agree. `lead` is the fastest peer's
time over tarski's, and a run that passes the limit counts as the limit.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from compare import best
from datasets import folder
from measure import Run, launch, print_header, print_row, query, shell

HERE = Path(__file__).resolve().parent
CACHE = Path(tempfile.gettempdir()) / "everyday"
PEERS = ["sql", "scipy", "native"]
Work = dict[str, Any]


def duckdb_peer(sql: str, is_cold: bool) -> tuple[Any, float]:
    import duckdb  # type: ignore

    start = time.perf_counter()
    database = duckdb.connect("work.duckdb", config={"threads": len(os.sched_getaffinity(0))})
    database.execute("set enable_progress_bar = false")
    if not is_cold:
        for (table,) in database.execute("show tables").fetchall():
            database.execute(f"select max(hash(columns(*))) from {table}").fetchall()
        start = time.perf_counter()
    rows = database.execute(sql).fetchall()
    return "\n".join(",".join(map(str, row)) for row in rows), time.perf_counter() - start


def scipy_peer(code: str) -> tuple[Any, float]:
    import numpy as np
    import pandas as pd  # type: ignore
    from scipy.sparse import csgraph, csr_array  # type: ignore

    edges = pd.read_csv("e.csv").to_numpy()
    values, ids = np.unique(edges[:, :2], return_inverse=True)
    weights = edges[:, 2].astype(float) if edges.shape[1] > 2 else np.ones(len(edges))
    e = csr_array((weights, tuple(ids.reshape(-1, 2).T)), shape=(len(values),) * 2)
    start = time.perf_counter()
    answer = eval(code, {"e": e, "csgraph": csgraph, "np": np, "node": values.searchsorted})
    return answer, time.perf_counter() - start


def prepare(home: Path, binary: str) -> None:
    """A database for each system, from the same files."""
    import duckdb

    files = sorted(home.glob("*.csv"))
    shutil.rmtree(home / "base.tarski", ignore_errors=True)
    script = [
        f'import "{file}" as {file.stem} header'
        + (" key id" if file.stem[0].isupper() else " columns 1, 2 with *" * (home.name == "roads"))
        for file in files
    ]
    subprocess.run(
        [binary, home / "base.tarski", "-c", "; ".join([*script, "store()"])], check=True, capture_output=True
    )
    if not (home / "base.duckdb").exists():
        with duckdb.connect(home / "base.duckdb") as database:
            for file in files:
                database.execute(f"create table {file.stem} as from '{file}'")


def once(system: str, work: Work, binary: str, limit: float) -> Run:
    os.chdir(CACHE / work["data"])
    is_cold = work.get("cold", False)
    if system == "tarski":
        database = Path("work.tarski")
        shutil.rmtree(database, ignore_errors=True)
        shutil.copytree("base.tarski", database)
        os.sync()
        if is_cold:
            return shell(binary, database, work[system], limit)
        return query(binary, database, work["load"], work[system], limit)
    shutil.copy("base.duckdb", "work.duckdb")
    os.sync()
    command = [sys.executable, str(HERE / "everyday.py"), "--peer", system, work[system], str(is_cold)]
    if system == "native":
        command = [str(CACHE / "target/release/examples/peers"), work[system], "."]
    run = launch(command, limit)
    if run.trouble:
        return run
    answer, seconds = run.output.rsplit("\n", 1)
    return replace(run, output=answer, seconds=float(seconds))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True, type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--workloads", type=Path, default=HERE / "everyday.toml")
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--limit", type=float, default=30, help="seconds for one run")
    options = parser.parse_args()
    workloads = tomllib.loads(options.workloads.read_text())
    chosen = {name: workloads[name] for name in options.only or workloads}
    if "native" in options.peers and any("native" in work for work in chosen.values()):
        build = ["cargo", "build", "--release", "--quiet", "--examples", "--target-dir", str(CACHE / "target")]
        subprocess.run(build, cwd=HERE / "native", check=True)
    for data in {work["data"] for work in chosen.values()}:
        prepare(folder(data, CACHE), options.binary)
    leads, is_sound = [], True
    print_header("Workload", "Peer", "Its time", "tarski", "Lead")
    for name, work in chosen.items():
        systems = [system for system in [*options.peers, "tarski"] if system in work]
        runs = {system: best(once, system, work, options.binary, options.limit) for system in systems}
        answers = {run.output for run in runs.values() if not run.trouble}
        is_sound &= len(answers) == 1 and all(run.trouble != "failed" for run in runs.values())
        ours = runs.pop("tarski")
        if not runs:
            print_row(name, "", "", ours, "")
            continue
        peer = min(runs, key=lambda system: runs[system].seconds)
        leads.append(runs[peer].seconds / max(ours.seconds, 1e-6))
        print_row(name, peer, runs[peer], ours, f"{leads[-1]:.1f}" + f" ANSWERS DIFFER: {answers}" * (len(answers) > 1))
    if leads:
        ahead = sum(lead >= 1 for lead in leads)
        print(
            f"\nahead on {ahead} of {len(leads)}, least lead {min(leads):.2f}, geometric mean {geometric_mean(leads):.1f}"
        )
    return 0 if is_sound else 1


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        kind, text, from_closed = sys.argv[2:]
        print(*(duckdb_peer(text, from_closed == "True") if kind == "sql" else scipy_peer(text)), sep="\n")
    else:
        sys.exit(main())
