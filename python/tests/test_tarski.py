import datetime
import os
import pathlib
import signal
import subprocess
import sys
import threading
import time
from decimal import Decimal

import networkx
import pandas
import polars
import pyarrow
import pytest
import tarski

PAIRS = [("app", "ssl"), ("shell", "libc"), ("ssl", "libc")]
ENDLESS = "x = for [_a_,_b_] in (n) eunion (for [_c_,_d_] in (cross(n, n)) eunion (tau({(_a_,_c_)}) . _d_))"


@pytest.fixture
def db():
    with tarski.connect() as db:
        yield db


@pytest.mark.parametrize(
    "data",
    [
        PAIRS,
        iter(PAIRS),
        dict(PAIRS),
        {"app": ["ssl"], "shell": {"libc"}, "ssl": "libc"},
        pandas.DataFrame(PAIRS, index=[5, 6, 7]),
        pandas.DataFrame(PAIRS).astype("category"),
        pandas.DataFrame(PAIRS).to_numpy(),
        polars.DataFrame(PAIRS, orient="row"),
        polars.DataFrame(PAIRS, orient="row").lazy(),
        pyarrow.table({"a": pyarrow.chunked_array([["app"], ["shell", "ssl"]]), "b": ["ssl", "libc", "libc"]}),
        networkx.DiGraph(PAIRS),
    ],
)
def test_every_source_gives_the_same_pairs(db, data):
    db["r"] = data
    assert list(db) == ["r"]
    assert list(db["r"]) == PAIRS


def test_answers_have_python_types(db):
    db["r"] = PAIRS
    rows = db.query("_x_ . r+", x="app")
    assert (len(rows), rows.columns, rows[-1], rows[:1]) == (2, ["left", "right"], ("app", "ssl"), [("app", "libc")])
    assert db.execute("count(r+); r <= r+; s = r") == [4, True]
    assert db.query("r == r+") is False
    assert db.query("s = r") is None
    assert db.draw("r")._repr_svg_().count("<svg") == 1


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["-3", "12"], [-3, 12]),
        (["7", "007"], ["7", "007"]),
        (["1", "2.5"], [1.0, 2.5]),
        (["2.5", "3.0"], [2.5, 3.0]),
        (["3", "3.0"], [3, Decimal("3.0")]),
        (["1.1", "1.10"], [Decimal("1.1"), Decimal("1.10")]),
        (["0.5", "9007199254740993"], [Decimal("0.5"), 9007199254740993]),
        (["1", "1" + "0" * 30], [1, 10**30]),
        (["0.12345678901234567890"], [Decimal("0.12345678901234567890")]),
        (["1", "1e3"], ["1", "1e3"]),
        (["1", "x"], ["1", "x"]),
    ],
)
def test_numbers_come_back_where_nothing_is_lost(db, texts, expected):
    db["r"] = texts
    assert repr([value for value, _ in db["r"]]) == repr(expected)
    assert repr(db["r"].df()["left"].tolist()) == repr(expected)


def test_a_value_is_spelled_alike_in_a_frame_a_list_and_a_variable(db):
    for value in [3.0, 0.1, 1e22, 1e-7, -0.0, True, 2**63, -(2**63), Decimal("2.50"), datetime.date(2026, 1, 2)]:
        db["a"], db["b"] = [value], pandas.DataFrame({"v": [value]})
        assert db.query("a == b") and db.query("a == {(_x_,_x_)}", x=value), value


def test_tables_and_gaps(db):
    frame = pandas.DataFrame({"id": [1, 2], "age": [41, None], "mixed": [1, "x"]}).set_index("id")
    db.table("P", frame, key="id")
    rows = db.query("graph (p:P) select p, p.age, p.mixed")
    assert list(rows) == [(1, 41, "1"), (2, None, "x")]
    frame = rows.df()
    frame.iloc[0, 0] = 9
    assert [str(kind) for kind in frame.dtypes[:2]] == ["int64", "Int64"]
    assert rows.pl().rows() == list(rows)
    db.table("Q", [{"v": 5}, {"v": 6}])
    oid = db["Q"][1][0]
    assert isinstance(oid, tarski.Oid) and db.query("_o_ . Q_v", o=oid)[0][1] == 6
    with pytest.warns(tarski.Warning, match="left out 1 row"):
        db["r"] = [(1, 2), (3, None)]


def test_graphs_agree_with_networkx(db):
    graph = networkx.les_miserables_graph()
    db["r"] = graph
    found = dict(db.query("distance(_x_, r, r_weight)", x="Valjean"))
    assert found == networkx.single_source_dijkstra_path_length(graph, "Valjean")
    back = db.query("graph (a)-[e: r]->(b) select a, b, e.weight as weight").networkx()
    assert networkx.utils.graphs_equal(back, graph.to_directed())
    db["s"] = [(1, 2), (2, "x")]
    assert networkx.has_path(db["s"].networkx(), "1", "x")


def test_text_stays_text(db):
    nasty = '"); quit <img onerror=x> `\\'
    db[nasty] = [(nasty, "\x1b[2J")]
    db["r"] = db[nasty]
    rows = db.query("_x_ . r", x=nasty)
    assert list(rows) == [(nasty, "\x1b[2J")]
    assert "<img" not in rows._repr_html_() and "\x1b" not in repr(rows)


@pytest.mark.parametrize("data", [5, "ab", [(1, 2), (3,)], [(1, 2, 3)], [(1, [2])], polars.DataFrame({"a": [[1]]})])
def test_bad_data_is_refused_and_changes_nothing(db, data):
    db["r"] = PAIRS
    with pytest.raises(tarski.Error):
        db["r"] = data
    assert list(db["r"]) == PAIRS


def test_errors_and_warnings(db):
    db["depends"] = PAIRS
    with pytest.raises(tarski.Error, match="did you mean `depends`") as raised:
        db.query("\ncount(depnds)")
    assert (raised.value.line, raised.value.column, raised.value.message) == (2, 7, "unknown relation `depnds`")
    with pytest.warns(tarski.Warning, match="lbc"):
        db.query('"lbc" . depends')


def test_only_store_commits(tmp_path):
    db = tarski.connect(tmp_path / "db")
    db["r"] = PAIRS
    db.store()
    db["s"] = PAIRS
    rows = db["r"]
    with pytest.warns(tarski.Warning, match="not stored: s"):
        db.close()
    assert list(rows) == PAIRS
    with pytest.raises(tarski.Error, match="closed"):
        db.query("r")
    with tarski.connect(tmp_path / "db", read_only=True) as db, pytest.raises(tarski.Error, match="read-only"):
        assert list(db) == ["r"]
        del db["r"]


def test_other_threads_run_and_ctrl_c_stops_a_query(db):
    def interrupt():
        while db.progress() is None:
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    db["n"] = range(3000)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        db.query(ENDLESS)
    assert db.query("count(n)") == 3000


def test_no_other_library_is_needed():
    script = """
import sys
sys.modules["pyarrow"] = None
import tarski
db = tarski.connect()
db["r"] = [(1, 2)]
assert list(db["r"]) == [(1, 2)] and not {"pandas", "polars", "networkx", "numpy"} & set(sys.modules)
import pandas
db["r"] = pandas.DataFrame({"a": [1], "b": ["x"]})
assert db["r"].df().values.tolist() == [[1, "x"]]
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_manual_runs(tmp_path, monkeypatch):
    page = (pathlib.Path(__file__).parents[2] / "docs/python.md").read_text()
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, "-c", page.split("```python")[1].split("```")[0]], check=True)
    assert list(tarski.connect("deps.db")) == ["Package", "Package_size", "depends"]
