"""Running one process under a time limit, with its peak memory. Needs GNU time."""

import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: int = 0
    output: str = ""
    messages: str = ""
    trouble: str = ""

    def __str__(self) -> str:
        return self.trouble or f"{self.seconds:.3f} s, {self.megabytes} MB"


def launch(command: list[str], limit: float) -> Run:
    with tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        # A child of this process would report at least this process's own peak.
        timed = ["/usr/bin/time", "-f", "%M", "-o", peak.name, *command]
        process = subprocess.Popen(
            timed, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
        )
        alarm = threading.Timer(limit, os.killpg, [process.pid, signal.SIGKILL])
        alarm.start()
        output, messages = process.communicate()
        seconds = time.perf_counter() - start
        alarm.cancel()
        if process.returncode:
            return Run(limit, messages=messages, trouble=f"over {limit:.0f} s" if seconds >= limit else "failed")
        return Run(seconds, int(peak.read()) // 1024, output.strip(), messages)


def shell(binary: str, database: Path, statements: str, limit: float, *flags: str) -> Run:
    """The whole process."""
    return launch([binary, str(database), "--no-header", *flags, "-c", statements], limit)


def query(binary: str, database: Path, loaded: str, statements: str, limit: float, *flags: str) -> Run:
    """The statements alone, once the relations in `loaded` have been read from the store."""
    run = shell(binary, database, f"load({loaded}); timer on; {statements}", limit, *flags)
    if run.trouble:
        return run
    return replace(run, seconds=sum(map(float, re.findall(r"time: ([\d.]+) s", run.messages))))


def write_pairs(pairs: np.ndarray, file: Path) -> None:
    with file.open("w") as out:
        for start in range(0, len(pairs), 1 << 20):
            block = pairs[start : start + (1 << 20)]
            out.write("%d,%d\n" * len(block) % tuple(block.ravel().tolist()))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")
