"""What queries give."""

from __future__ import annotations

import html
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, overload

from . import _native
from ._errors import Error

if TYPE_CHECKING:
    import networkx
    import pandas
    import polars

_ROWS_AT_ONCE = 4096
_ROWS_SHOWN = 20

Row = tuple[Any, ...]


class _Writable:
    """Users assign to their frames. Arrow lends its memory read-only, but this was made for one frame alone."""

    def __init__(self, array: Any) -> None:
        self._owner, interface = array, array.__array_interface__
        self.__array_interface__ = {**interface, "data": (interface["data"][0], False)}


class Rows:
    """Tuples in the order in which the shell prints them. They are made when they are read."""

    __module__ = "tarski"

    def __init__(self, native: _native.Rows) -> None:
        self._native = native

    @property
    def columns(self) -> list[str]:
        """The names of the columns: `left` and `right` for a relation."""
        return self._native.header()

    def __len__(self) -> int:
        return len(self._native)

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from self._native.tuples(start, start + _ROWS_AT_ONCE)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        chosen = range(len(self))[index]
        if isinstance(chosen, int):
            return self._native.tuples(chosen, chosen + 1)[0]
        return self._native.tuples(chosen.start, chosen.stop) if chosen.step == 1 else [self[it] for it in chosen]

    def _distinct_names(self) -> list[str]:
        names: list[str] = []
        for name in self.columns:
            while name in names:
                name += "_"
            names.append(name)
        return names

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """For PyArrow, DuckDB and whatever else reads Arrow. A column of `Decimal`s crosses as text."""
        return self._native.stream(self._distinct_names())

    def df(self) -> pandas.DataFrame:
        """A pandas frame. Integers with gaps are `Int64`."""
        import numpy
        import pandas

        try:
            import pyarrow
        except ImportError:
            frame = pandas.DataFrame(list(self), columns=self._distinct_names(), dtype=object)
            return frame.convert_dtypes(convert_string=False, convert_floating=False).infer_objects()
        table = pyarrow.table(self)
        series = {}
        exact = self._native.exact_columns()
        for number, (name, cells) in enumerate(zip(table.column_names, table.columns, strict=True)):
            if number in exact:
                series[name] = pandas.Series([row[number] for row in self], dtype=object)
            elif cells.type != pyarrow.int64():
                series[name] = cells.to_pandas()
            elif cells.null_count:
                series[name] = cells.to_pandas(types_mapper=lambda _: pandas.Int64Dtype())
            else:
                series[name] = numpy.asarray(_Writable(cells.to_numpy()))
        return pandas.DataFrame(series, copy=False)

    def pl(self) -> polars.DataFrame:
        """A Polars frame. A column of `Decimal`s is text, since Polars would give them all one scale."""
        import polars

        return polars.DataFrame(self)

    def networkx(self) -> networkx.DiGraph:
        """An edge from the first column to the second, with further columns as attributes.

        It is a `MultiDiGraph` if two rows have the same ends.
        """
        import networkx

        if len(self.columns) < 2:
            raise Error("a graph needs two columns, and this result has one")
        rows, names = list(self), self._distinct_names()[2:]
        if len({type(end) for row in rows for end in row[:2] if end is not None}) > 1:
            # A value must be the same node whichever column it stands in.
            texts = self._native.texts(0), self._native.texts(1)
            rows = [(a, b, *row[2:]) for a, b, row in zip(*texts, rows, strict=True)]
        edges = [row for row in rows if None not in row[:2]]
        is_multiple = names and len({row[:2] for row in edges}) < len(edges)
        graph = networkx.MultiDiGraph() if is_multiple else networkx.DiGraph()
        graph.add_nodes_from(end for row in rows for end in row[:2] if end is not None)
        graph.add_edges_from(
            (a, b, {name: cell for name, cell in zip(names, rest, strict=True) if cell is not None})
            for a, b, *rest in edges
        )
        return graph

    def _footer(self) -> str:
        shown = f", of which the first {_ROWS_SHOWN} are shown" if len(self) > _ROWS_SHOWN else ""
        return f"{len(self):,} row{'' if len(self) == 1 else 's'}{shown}"

    def _shown(self) -> list[list[str]]:
        def text(cell: object) -> str:
            spelled = "" if cell is None else str(cell)
            return spelled if spelled.isprintable() else repr(spelled)[1:-1]

        return [[text(cell) for cell in row] for row in [tuple(self.columns), *self[:_ROWS_SHOWN]]]

    def __repr__(self) -> str:
        rows = self._shown()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([*lines, f"({self._footer()})"])

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

        header, *rows = self._shown()
        body = "".join(line(row, "td") for row in rows)
        # The classes keep a notebook from reading dollar signs as mathematics.
        table = '<table class="tex2jax_ignore mathjax_ignore">'
        return f"{table}<thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table><p>{self._footer()}</p>"


class Picture:
    """What `draw` gives. A notebook shows it."""

    __module__ = "tarski"

    def __init__(self, svg: str) -> None:
        self.svg: str = svg

    def __str__(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<tarski.Picture: {len(self.svg):,} characters of SVG>"

    def _repr_svg_(self) -> str:
        return self.svg
