"""Query graphs with the Tarski algebra of binary relations.

>>> db = connect()
>>> db["depends"] = [("app", "ssl"), ("ssl", "libc")]
>>> list(db.query("_x_ . ~depends+", x="libc"))
[('libc', 'app'), ('libc', 'ssl')]
"""

from ._connection import Connection, connect
from ._errors import Error, Warning
from ._native import __version__
from ._results import Picture, Rows
from ._values import Oid

__all__ = ["Connection", "Error", "Oid", "Picture", "Rows", "Warning", "__version__", "connect"]
