"""A workspace and its database."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any

from . import _native
from ._errors import Error, Warning
from ._results import Picture, Rows
from ._sources import columns_of
from ._values import Oid, text_of


def connect(
    folder: str | PathLike[str] | None = None,
    *,
    read_only: bool = False,
    strict: bool = False,
    threads: int | None = None,
    memory: int | None = None,
) -> Connection:
    """Opens the database in `folder`, which the first `store()` creates, or without one a temporary database.

    `strict` makes warnings errors. `memory` is a limit in bytes on all that tarski has allocated in this process.
    """
    return Connection(_native.Session(folder, read_only, strict, threads, memory), strict, folder is not None)


def _quoted(name: str) -> str:
    return "`" + name.replace("\\", "\\\\").replace("`", "\\`").replace("\n", "\\n").replace("\r", "\\r") + "`"


class Connection:
    """Threads may share one, and then take turns. As in the shell, only `store()` writes to the database."""

    __module__ = "tarski"

    def __init__(self, native: _native.Session, strict: bool, is_durable: bool) -> None:
        self._native, self._strict, self._is_durable = native, strict, is_durable
        self.notices: list[str] = []
        """What the shell would have said on standard error during the latest call that succeeded."""

    def _report(self, notices: list[tuple[str, bool]], depth: int) -> None:
        self.notices = [text.strip() for text, _ in notices]
        for text, is_warning in notices:
            if is_warning:
                warnings.warn(text.strip(), Warning, stacklevel=depth + 2)

    def _run(self, statements: str, variables: dict[str, object]) -> list[Any]:
        bound = []
        for name, value in variables.items():
            if (text := text_of(value)) is None:
                raise Error(f"the variable {name} needs a value, and has {value}")
            bound.append((name, text, isinstance(value, Oid)))
        answers, notices = self._native.query(statements, bound)
        self._report(notices, depth=2)
        return [
            Rows(it) if isinstance(it, _native.Rows) else Picture(it[0]) if isinstance(it, tuple) else it
            for it in answers
        ]

    def query(self, statements: str, /, **variables: object) -> Any:
        """Runs statements, with `x=…` as the value of `_x_`, and returns the last thing that they print.

        That is `Rows`, an `int` for `count`, a `bool` for a comparison, a `str`, a `Picture`, or `None`.
        """
        answers = self._run(statements, variables)
        return answers[-1] if answers else None

    def execute(self, statements: str, /, **variables: object) -> list[Any]:
        """Like `query`, but returns all that the statements print."""
        return self._run(statements, variables)

    def draw(self, what: str, /, **variables: object) -> Picture:
        """A picture of relations, of a `graph` pattern's matches, or of the `schema`."""
        picture: Picture = self._run(f'draw {what} to "-"', variables)[-1]
        return picture

    def store(self, *names: str) -> None:
        """Commits these relations, or all that have changed."""
        self._run(f"store({', '.join(map(_quoted, names))})", {})

    def _put(self, name: str, key: list[str] | None, data: object) -> None:
        left_out: list[str] = []
        columns = columns_of(data, key, left_out)
        if self._strict and left_out:
            raise Error(left_out[0])
        notices = [(text, "left out" in text) for text, _ in self._native.put(name, key, columns)]
        self._report(notices + [(text, True) for text in left_out], depth=2)

    def __setitem__(self, name: str, data: object) -> None:
        """Makes a relation of pairs, a dict, a NetworkX graph, or the first two columns of a frame.

        Further columns and edge attributes go with the edges. Single values make a set.
        """
        self._put(name, None, data)

    def table(self, name: str, data: object, key: str | Sequence[str] | None = None) -> None:
        """Makes the class `name` of the keys, and `name_COLUMN` of each other column.

        Without a key, each row gets a new oid. The rows of a NetworkX graph are its nodes.
        """
        if key is None and hasattr(data, "is_directed"):
            key = "__node__"
        self._put(name, [key] if isinstance(key, str) else list(key or []), data)

    def __getitem__(self, name: str) -> Rows:
        rows: Rows = self._run(_quoted(name), {})[0]
        return rows

    def __delitem__(self, name: str) -> None:
        """Removes it from the workspace and from the database."""
        self._run(f"delete({_quoted(name)})", {})

    def __iter__(self) -> Iterator[str]:
        """The names of the relations and views."""
        return iter(self._native.names())

    def cancel(self) -> None:
        """Stops the call that another thread is in, which then raises `Error`."""
        self._native.cancel()

    def progress(self) -> tuple[str, int, int | None] | None:
        """What another thread's call is doing, how much of that is done, and the total if it is known."""
        return self._native.progress()

    def close(self) -> None:
        """Ends the connection, and warns of changes that a database was not given. Results stay usable."""
        if (unsaved := self._native.close()) and self._is_durable:
            warnings.warn(f"not stored: {', '.join(unsaved)}; store() commits", Warning, stacklevel=2)

    def __enter__(self) -> Connection:  # noqa: PYI034 (Self needs Python 3.11)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
