"""Python's values and the engine's, which are texts."""

import datetime
import math
import numbers
from decimal import Decimal

from ._errors import Error


class Oid(str):
    """An object's identifier, as it prints. It can be the value of a variable."""

    __slots__ = ()
    __module__ = "tarski"


def exact_number(text: str) -> int | Decimal:
    return Decimal(text) if "." in text else int(Decimal(text))


def text_of(value: object) -> str | None:
    """The value's spelling, which is the same as in a frame. A missing value has none."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, bool) or type(value).__name__ in ("bool", "bool_"):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return format(Decimal(int(value)), "f")
    if isinstance(value, Decimal):
        return None if value.is_nan() else format(value, "f")
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        if not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return format(Decimal(str(value)), "f").removesuffix(".0") if value else "0"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, list | dict | set):
        raise Error(f"a value is one cell, and this is a {type(value).__name__}: {value!r:.60}")
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            raise Error(f"a value is text, and these bytes are not UTF-8: {value!r:.60}") from None
    return str(value)


def cell_text(value: object) -> str | None:
    if isinstance(value, Oid):
        raise Error(f"the oid {value} cannot be put, since only its text is here: assign to the name in a statement")
    return text_of(value)
