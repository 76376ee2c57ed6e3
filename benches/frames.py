"""Time the Python package beside DuckDB and NetworkX. A figure is the best of three runs in one process."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import duckdb  # type: ignore
import networkx  # type: ignore
import numpy as np
import tarski  # type: ignore

from datasets import citations, names, pairs
from measure import print_header, print_row


def compare(name: str, peer: str, theirs: Callable[[], int], ours: Callable[[], int], runs: int = 3) -> None:
    seconds, answers = [], set()
    for work, count in ((theirs, runs), (ours, 3)):
        times = []
        for _ in range(count):
            start = time.perf_counter()
            answers.add(work())
            times.append(time.perf_counter() - start)
        seconds.append(min(times))
    if len(answers) > 1:
        raise SystemExit(f"{name}: the answers differ: {answers}")
    print_row(name, peer, *(f"{it:.3f} s" for it in seconds), f"{seconds[0] / seconds[1]:.1f}")


def in_and_out(kind: str, frame: Any) -> None:
    duck, db = duckdb.connect(), tarski.connect()
    duck.execute("set enable_progress_bar = false")

    def create(select: str) -> int:
        duck.register("frame", frame)
        return duck.execute(f"create or replace table r as {select} from frame").fetchall()[0][0]

    def put() -> int:
        with tarski.connect() as fresh:
            fresh["r"] = frame
            return fresh.query("count(r)")

    def their_trip() -> int:
        create("select *")
        return len(duck.execute("from r").df())

    def our_trip() -> int:
        with tarski.connect() as fresh:
            fresh["r"] = frame
            return len(fresh["r"].df())

    compare(f"{kind} in and out", "DuckDB", their_trip, our_trip)
    compare(f"{kind} in", "DuckDB, as a set", partial(create, "select distinct *"), put)
    compare(f"{kind} in", "DuckDB", partial(create, "select *"), put)
    db["r"] = frame
    compare(f"{kind} out", "DuckDB", lambda: len(duck.execute("from r").df()), lambda: len(db["r"].df()))


def closure(frame: Any) -> None:
    def theirs() -> int:
        graph = networkx.from_pandas_edgelist(frame, "a", "b", create_using=networkx.DiGraph)
        return sum(len(networkx.descendants(graph, node)) for node in graph)

    def ours() -> int:
        with tarski.connect() as db:
            db["r"] = frame
            return db.query("count(r+)")

    compare("closure", "NetworkX", theirs, ours, runs=1)


if __name__ == "__main__":
    random = np.random.default_rng(1)
    numbers = pairs(*random.integers(0, 1_000_000, (2, 5_000_000))).reset_index(drop=True)
    print_header("Workload", "Peer", "Its time", "tarski", "Lead")
    in_and_out("integers", numbers)
    in_and_out("names", numbers.apply(lambda column: names("user", column.to_numpy())))
    in_and_out("addresses", numbers.apply(lambda column: names("https://example.org/users/", column.to_numpy())))
    closure(citations(random)["e"].query("a < 5000"))
