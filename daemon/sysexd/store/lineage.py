"""Which store this is, so that it can tell its own copies and mirror from another's."""

import re
import secrets
import sqlite3
from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

ID = "[0-9a-f]{8}"


class Lineage(NamedTuple):
    own: str
    #: The stores that it was restored or rebuilt from.
    ancestors: set[str]
    #: Those whose copies its owner does not want.
    declined: set[str]


def read(sql: sqlite3.Connection) -> Lineage:
    """Gives the lineage. If its own id is garbled, another stands in for it."""
    rows = sql.execute("SELECT position, store FROM lineage ORDER BY position").fetchall()
    line = [str(store) for position, store in rows if position > 0]
    own = line.pop() if line else ""
    if not re.fullmatch(ID, own):
        own = sha256(repr(list(map(tuple, rows))).encode()).hexdigest()[:8]
    return Lineage(own, set(line), {str(store) for position, store in rows if position < 0})


def begin_anew(sql: sqlite3.Connection) -> None:
    """Gives the store a new id.

    A store that was restored or rebuilt may lack what its later copies have, and so must not take
    those for its own.
    """
    sql.execute(
        "INSERT INTO lineage SELECT max(coalesce(max(position), 0), 0) + 1, ? FROM lineage",
        (secrets.token_hex(4),),
    )


def decline(sql: sqlite3.Connection, stores: Iterable[str]) -> None:
    insert = "INSERT INTO lineage SELECT min(coalesce(min(position), 0), 0) - 1, ? FROM lineage"
    sql.executemany(insert, zip(stores))
