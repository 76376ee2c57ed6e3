"""Closures and triangles on one, two and three processes, beside a differential program and the embedded engine.

A time is that of all statements, reading included and starting left out. Memory is the peak of the largest process.
"""

import argparse
import re
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from measure import Run, launch, print_header, print_row

FIRST_PORT = 21010
LIMIT = 600
CAP = "1200M"
WORK = {
    "closure": "count(e+)",
    "triangles": "u = graph (a)-[e]-(b) where a < b select a, b\n"
    "graph (a)-[u]->(b)-[u]->(c), (a)-[u]->(c) select count(*)",
}
WORKLOADS = [
    ("closure", "OL.cedge.txt"),
    ("closure", "facebook_combined.txt"),
    ("closure", "wiki-Vote.txt"),
    ("closure", "p2p-Gnutella04.txt"),
    ("closure", "SF.cedge.txt"),
    ("triangles", "wiki-Vote.txt"),
    ("triangles", "facebook_combined.txt"),
]


def timed(run: Run) -> Run:
    return replace(run, seconds=sum(map(float, re.findall(r"time: ([\d.]+) s", run.messages))))


def on_ranks(ranks: int, command: Callable[[str, str], list[str]]) -> Run:
    with tempfile.NamedTemporaryFile("w") as hosts, ThreadPoolExecutor(ranks) as threads:
        hosts.write("".join(f"127.0.0.1:{FIRST_PORT + rank}\n" for rank in range(ranks)))
        hosts.flush()
        runs = list(threads.map(lambda rank: timed(launch(command(hosts.name, str(rank)), LIMIT)), range(ranks)))
    total = sum(int(count) for run in runs for count in re.findall(r"^\d+$", run.output, re.MULTILINE))
    return replace(runs[0], megabytes=max(run.megabytes for run in runs), output=str(total))


def best(measure: Callable[[], Run]) -> Run:
    first = measure()
    return first if first.seconds > 3 else min(first, measure(), measure(), key=lambda run: run.seconds)


def tarski(binary: str, ranks: int, script: str, *flags: str) -> Run:
    options = ["--no-header", "--threads", "1", *flags, "-c", script]
    return on_ranks(ranks, lambda hosts, rank: [binary, "--hosts", hosts, "--rank", rank, *options])


def compare(binary: str, native: str, work: str, file: Path) -> None:
    script = f'timer on; import "{file}" as e; {WORK[work]}'
    one, two, three = (best(lambda ranks=ranks: tarski(binary, ranks, script)) for ranks in (1, 2, 3))  # type: ignore[misc]
    by_hand = best(lambda: on_ranks(2, lambda hosts, rank: [native, work, str(file), hosts, rank]))
    embedded = best(lambda: timed(launch([binary, "--no-header", "-c", script], LIMIT)))
    assert len({run.output for run in (one, two, three, by_hand, embedded)}) == 1, (one, two, three, by_hand)
    sent = sum(map(int, re.findall(r"exchanged (\d+) byte", three.messages)))
    ratios = one.seconds / two.seconds, three.megabytes / one.megabytes, two.seconds / by_hand.seconds
    cells = one, two, three, by_hand, embedded, *(f"{ratio:.2f}" for ratio in ratios), f"{sent >> 20} MB"
    print_row(f"{work}, {file.name.split('.')[0]}", f"{int(one.output):,}", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", required=True, help="built with the feature cluster")
    parser.add_argument("--graphs", required=True, type=Path, help="the folder of the published graphs")
    parser.add_argument("--only", default="", help="a regular expression for the work and the file")
    arguments = parser.parse_args()
    folder = Path(__file__).parent / "native"
    subprocess.run(["cargo", "build", "--release", "--quiet", "--example", "differential"], cwd=folder, check=True)
    native = str(folder / "target/release/examples/differential")
    titles = "One process", "Two", "Three", "By hand, two", "Embedded", "Speed-up", "Memory", "Over by hand", "Sent"
    print_header("Workload", "Result", *titles)
    for work, name in WORKLOADS:
        if re.search(arguments.only, f"{work} {name}"):
            compare(arguments.binary, native, work, arguments.graphs / name)
    if re.search(arguments.only, "cap"):
        script = f'timer on; import "{arguments.graphs / "p2p-Gnutella04.txt"}" as e; count(e+)'
        for ranks in (1, 4):
            run = tarski(arguments.binary, ranks, script, "--memory", CAP)
            print(f"the closure of p2p-Gnutella04 under --memory {CAP} on {ranks}:", run)


if __name__ == "__main__":
    main()
