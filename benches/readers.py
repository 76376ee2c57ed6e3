#!/usr/bin/env python3
"""Check that the time and memory of each file reader grow in step with the file.

Each format holds the same random graph, once at a size and once at ten times that size.
Times are CPU time on all threads, with the start of the process. Each figure is the least
of several runs.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

GROWTH = 10
EDGES_PER_NODE = 5
SHEET_ROWS = 1 << 20


@dataclass(frozen=True)
class Format:
    """A file as templates, in which `$a` and `$b` stand for the numbers of nodes."""

    title: str
    extension: str
    edge: str
    start: str = ""
    node: str = ""
    end: str = ""
    between: str = ""


def cell(text: str) -> str:
    return f'<c t="inlineStr"><is><t>{text}</t></is></c>'


FORMATS = [
    Format("CSV", "csv", "n$a,n$b\n", start="from,to\n"),
    Format("Edge list", "txt", "$a $b\n"),
    Format("JSON", "json", '{"from":"n$a","to":"n$b"}', "[", end="]", between=",\n"),
    Format("JSON Lines", "jsonl", '["n$a","n$b"]\n'),
    Format(
        "xlsx",
        "xlsx",
        f"<row>{cell('n$a')}{cell('n$b')}</row>",
        start=f"<worksheet><sheetData><row>{cell('from')}{cell('to')}</row>",
        end="</sheetData></worksheet>",
    ),
    Format(
        "GraphML",
        "graphml",
        '<edge source="n$a" target="n$b"/>\n',
        start='<graphml><key id="k" for="node" attr.name="name"/><graph>\n',
        node='<node id="n$a"><data key="k">name $a</data></node>\n',
        end="</graph></graphml>\n",
    ),
    Format(
        "GML",
        "gml",
        "edge [ source $a target $b ]\n",
        start="graph [\n",
        node='node [ id $a label "name $a" ]\n',
        end="]\n",
    ),
    Format("DOT", "dot", "n$a -> n$b;\n", "digraph {\n", 'n$a [label="$a"];\n', "}\n"),
    Format("N-Triples", "nt", "<urn:n$a> <urn:to> <urn:n$b> .\n"),
    Format("Turtle", "ttl", ":n$a :to :n$b .\n", start="@prefix : <urn:> .\n"),
    Format("Datalog", "dl", "to(n$a, n$b).\n"),
    Format("RSF", "rsf", "to n$a n$b\n"),
    Format(
        "Matrix Market",
        "mtx",
        "$a $b\n",
        start="%%MatrixMarket matrix coordinate pattern general\n$nodes $nodes $edges\n",
    ),
    Format("IUGQL", "instance", "P_$a c_1 P_$b\n", "graphtype:instance\n", end="end\n"),
]

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
WORKBOOK_PARTS = {
    "_rels/.rels": f'<Relationships><Relationship Id="r" Type="{RELATIONS}/officeDocument"'
    ' Target="xl/workbook.xml"/></Relationships>',
    "xl/workbook.xml": f'<workbook xmlns:r="{RELATIONS}"><sheets>'
    '<sheet name="Edges" sheetId="1" r:id="r"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="r"'
    f' Type="{RELATIONS}/worksheet" Target="worksheets/sheet.xml"/></Relationships>',
}


def pieces(form: Format, nodes: int) -> Iterator[str]:
    """Yield a file's text, without holding it: a child's peak memory starts at ours."""
    chance = random.Random(nodes)
    edges = nodes * EDGES_PER_NODE
    yield form.start.replace("$nodes", str(nodes)).replace("$edges", str(edges))
    numbers = range(1, nodes + 1)
    yield from (form.node.replace("$a", str(node)) for node in numbers if form.node)
    between = ""
    for left in numbers:
        edge = form.edge.replace("$a", str(left))
        for right in chance.sample(numbers, EDGES_PER_NODE):
            yield between + edge.replace("$b", str(right))
            between = form.between
    yield form.end


def write(form: Format, nodes: int, path: Path) -> None:
    if form.extension != "xlsx":
        with path.open("w", encoding="utf-8") as file:
            file.writelines(pieces(form, nodes))
        return
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, text in WORKBOOK_PARTS.items():
            book.writestr(name, text)
        with book.open("xl/worksheets/sheet.xml", "w") as sheet:
            sheet.writelines(piece.encode() for piece in pieces(form, nodes))


def run(binary: Path, path: Path, edges: int) -> tuple[float, float]:
    """Return the CPU seconds and the peak MiB of one import, which must be right."""
    command = [str(binary), "-c", f'import "{path.name}" as e; count(e)']
    with subprocess.Popen(
        command,
        cwd=path.parent,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        printed = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = usage.ru_utime + usage.ru_stime
    if process.returncode != 0 or str(edges) not in printed.splitlines():
        sys.exit(f"{path.name} did not give {edges} pairs:\n{printed}")
    return seconds, usage.ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))


def measure(binary: Path, form: Format, nodes: int, runs: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"graph.{form.extension}")
        write(form, nodes, path)
        results = [run(binary, path, nodes * EDGES_PER_NODE) for _ in range(runs)]
    return min(it[0] for it in results), min(it[1] for it in results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, required=True, help="a release build")
    parser.add_argument("--edges", type=int, default=100_000, help="of the small file")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    binary, nodes = arguments.binary.resolve(), arguments.edges // EDGES_PER_NODE
    if nodes < EDGES_PER_NODE or arguments.runs < 1:
        parser.error(f"it takes at least {EDGES_PER_NODE**2} edges and one run")

    few, many = nodes * EDGES_PER_NODE, nodes * EDGES_PER_NODE * GROWTH
    print(f"| Format | CPU time, {few:,} edges | {many:,} | Ratio |", end="")
    print(f" Peak memory, {few:,} edges | {many:,} | Ratio |")
    print("|---|" + "--:|" * 6)
    for form in FORMATS:
        if form.extension == "xlsx" and many >= SHEET_ROWS:
            print(f"left out xlsx: a sheet has {SHEET_ROWS:,} rows", file=sys.stderr)
            continue
        short, small = measure(binary, form, nodes, arguments.runs)
        long, large = measure(binary, form, nodes * GROWTH, arguments.runs)
        times = f"{short:.3f} s | {long:.3f} s | {long / short:.1f}"
        sizes = f"{small:.0f} MiB | {large:.0f} MiB | {large / small:.1f}"
        print(f"| {form.title} | {times} | {sizes} |", flush=True)


if __name__ == "__main__":
    main()
