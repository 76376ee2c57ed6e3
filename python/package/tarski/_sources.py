"""Whatever holds rows, as an Arrow stream or as named lists. No optional library is imported for data of another."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._errors import Error
from ._values import text_of

Lists = list[tuple[str, list[Any]]]


def _is_of(data: object, module: str, kind: str) -> bool:
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], kind))


def columns_of(data: Any, key: Sequence[str] | None, notes: list[str]) -> object:
    """The edges of the data, or with a key its table. What is left out is added to `notes`."""
    if _is_of(data, "networkx", "Graph"):
        return _edges(data, notes) if key is None else _nodes(data, key)
    if _is_of(data, "pandas", "Series"):
        data = data.to_frame()
    if _is_of(data, "pandas", "DataFrame"):
        return _pandas(data, key or [])
    if _is_of(data, "polars", "Series"):
        return data.to_frame()
    if _is_of(data, "polars", "LazyFrame"):
        return data.collect()
    if hasattr(data, "__arrow_c_stream__"):
        return data
    if isinstance(data, Mapping):
        if key is not None:
            return [(str(name), list(cells)) for name, cells in data.items()]
        many = (list, set, frozenset, tuple)
        data = [(a, b) for a, right in data.items() for b in (right if isinstance(right, many) else [right])]
    if _is_of(data, "numpy", "ndarray") and data.ndim == 2:
        return [(str(number + 1), cells) for number, cells in enumerate(data.T.tolist())]
    if isinstance(data, str | bytes) or not isinstance(data, Iterable):
        raise Error(f"expected pairs, a frame or a graph, and not {type(data).__name__}")
    return _transposed(list(data), key)


def _pandas(frame: Any, key: Sequence[str]) -> object:
    if any(name not in frame.columns and name in frame.index.names for name in key):
        frame = frame.reset_index()
    try:
        import pyarrow

        return pyarrow.Table.from_pandas(frame, preserve_index=False)
    except (ImportError, TypeError, ValueError, OverflowError, NotImplementedError):
        # Arrow has no column for objects of mixed types.
        return [(str(name), cells.tolist()) for name, cells in frame.items()]


def _transposed(rows: list[Any], key: Sequence[str] | None) -> Lists:
    if not rows:
        return [(name, []) for name in key or ["left", "right"]]
    kinds = set(map(type, rows))
    if all(issubclass(kind, Mapping) for kind in kinds):
        return _attributes(rows)
    are_rows = {issubclass(kind, Iterable) and not issubclass(kind, str | bytes) for kind in kinds}
    if are_rows == {False}:
        return [("value", rows)]
    if are_rows != {True}:
        raise Error("some of the items are rows, and some are single values")
    rows = rows if kinds <= {tuple, list} or hasattr(rows[0], "_fields") else list(map(tuple, rows))
    width = len(rows[0])
    if set(map(len, rows)) != {width}:
        number = next(number for number, row in enumerate(rows) if len(row) != width)
        raise Error(f"row {number + 1} has {len(rows[number])} cells, and the first has {width}")
    if width > 2 and not hasattr(rows[0], "_fields"):
        raise Error(f"a pair has two values, and these rows have {width}: name the columns, in a frame or with dicts")
    names = getattr(rows[0], "_fields", ["left", "right"][:width])
    return [(name, [row[column] for row in rows]) for column, name in enumerate(names)]


def _attributes(rows: Sequence[Mapping[Any, Any]]) -> Lists:
    names = dict.fromkeys(name for row in rows for name in row)
    return [(str(name), [row.get(name) for row in rows]) for name in names]


def _check_nodes(graph: Any) -> None:
    if len(set(map(text_of, graph))) < len(graph):
        raise Error('two nodes of the graph have one spelling, like 1 and "1", and would become one value')


def _edges(graph: Any, notes: list[str]) -> Lists:
    _check_nodes(graph)
    edges = list(graph.edges(data=True))
    if not graph.is_directed():
        edges += [(b, a, values) for a, b, values in edges if a != b]
    if lone := sum(not degree for _, degree in graph.degree):
        notes.append(f"left out the nodes without an edge ({lone}); db.table(NAME, graph) keeps all nodes")
    attributes = []
    for name, cells in _attributes([values for _, _, values in edges]):
        if any(isinstance(cell, list | dict | set) for cell in cells):
            notes.append(f"left out the edge attribute {name!r}, which holds lists or dicts")
        else:
            attributes.append((name, cells))
    return [("", [edge[0] for edge in edges]), ("", [edge[1] for edge in edges]), *attributes]


def _nodes(graph: Any, key: Sequence[str]) -> Lists:
    _check_nodes(graph)
    attributes = _attributes([values for _, values in graph.nodes(data=True)])
    return [(key[0], list(graph)), *attributes] if key and key[0] not in dict(attributes) else attributes
