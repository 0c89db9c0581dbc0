"""Questions about a long history, each answered without reading all of it."""

import sqlite3
from functools import lru_cache
from typing import Any, NamedTuple

#: Snapshots that say what the whole instrument held, even if that was nothing.
_WHOLE = "(complete OR flagged)"
_LAST = "max(CASE WHEN {} THEN id END)"
_ONLY_IN_FIRST = (
    "SELECT item, blob, name FROM versions WHERE id IN (SELECT version FROM members "
    "WHERE snapshot = ? EXCEPT SELECT version FROM members WHERE snapshot = ? ORDER BY 1)"
)
_NEXT = (
    "SELECT id, scope, missed FROM snapshots s WHERE instrument = :instrument AND id > :id "
    "AND origin != 'import' AND ({}) ORDER BY id LIMIT 1"
)
_HOLDS = "EXISTS (SELECT 1 FROM members WHERE snapshot = s.id AND version {})"
_NEXT_WITHOUT_VERSION = _NEXT.format("NOT " + _HOLDS.format("= :version"))
# One that covers other slots may be the first to show that this one is empty.
_NEXT_WITH_NEWS = _NEXT.format(
    "scope IS NOT :scope OR missed IS NOT :missed OR "
    + _HOLDS.format("IN (SELECT value FROM json_each(:versions))")
)
_MEMBER_AT = (
    "SELECT v.id, v.name, lower(hex(b.hash)), v.form FROM members m "
    "JOIN versions v ON v.id = m.version JOIN blobs b ON b.id = v.blob "
    "WHERE m.snapshot = ? AND v.item = ?"
)


class Turn(NamedTuple):
    snapshot: int
    name: str = ""
    #: Empty if the snapshot lacks the item.
    sha256: str = ""
    form: str = ""


class Stretch(NamedTuple):
    number: int
    snapshots: int
    last: int
    last_whole: int | None
    flagged: int | None = None
    held: int | None = None
    marked: int | None = None


class Held(NamedTuple):
    """What a slot holds."""

    blob: int
    name: str
    sound: int | None


def span(sql: sqlite3.Connection, instrument: str) -> tuple[float, float] | None:
    """When the first and the last were made. A garbled time is left to `check`."""
    query = (
        "SELECT min(created), max(created) FROM snapshots NOT INDEXED "
        "WHERE instrument = ? AND created BETWEEN 0 AND 1e11"
    )
    first, last = sql.execute(query, (instrument,)).fetchone()
    return None if first is None else (first, last)


def stretches(
    sql: sqlite3.Connection, instrument: str, start: float, end: float, count: int
) -> list[Stretch]:
    """Of `count` equal stretches of time, those that have snapshots, oldest first."""
    values = {"instrument": instrument, "start": start, "end": end, "count": count}
    values["width"] = (end - start) / count

    def each_stretch(columns: str, condition: str) -> dict[int, list[Any]]:
        rows = sql.execute(
            f"SELECT min(:count - 1, CAST((created - :start) / :width AS INTEGER)), {columns} "
            f"FROM snapshots NOT INDEXED WHERE {condition} AND instrument = :instrument "
            "AND created BETWEEN :start AND :end GROUP BY 1 ORDER BY 1",
            values,
        )
        return {number: rest for number, *rest in rows}

    # Marks are rare, and grouping is slower for each column that it carries.
    marks = ["flagged", "held", "pinned OR label != ''"]
    marked = each_stretch(", ".join(map(_LAST.format, marks)), f"({' OR '.join(marks)})")
    found = each_stretch(f"count(*), max(id), {_LAST.format(_WHOLE)}", "true")
    return [Stretch(number, *row, *marked.get(number, ())) for number, row in found.items()]


def ids_up_to(sql: sqlite3.Connection, instrument: str, newest: int, limit: int) -> list[int]:
    query = "SELECT id FROM snapshots WHERE instrument = ? AND id <= ? ORDER BY id DESC LIMIT ?"
    return [row[0] for row in sql.execute(query, (instrument, newest, limit))]


def whole_before(sql: sqlite3.Connection, instrument: str, snapshot: int) -> int | None:
    query = f"SELECT max(id) FROM snapshots WHERE instrument = ? AND id < ? AND {_WHOLE}"
    found: int | None = sql.execute(query, (instrument, snapshot)).fetchone()[0]
    return found


def first_whole(sql: sqlite3.Connection, instrument: str) -> int | None:
    query = f"SELECT min(id) FROM snapshots WHERE instrument = ? AND {_WHOLE}"
    found: int | None = sql.execute(query, (instrument,)).fetchone()[0]
    return found


def changed(sql: sqlite3.Connection, old: int, new: int) -> dict[str, str]:
    """The slots whose data differs, each with its new name, or if it was emptied its old one."""
    before, after = (
        {row[0]: row for row in sql.execute(_ONLY_IN_FIRST, pair)}
        for pair in ((old, new), (new, old))
    )
    return {
        item: row[2]
        for item, row in (before | after).items()
        if not (item in before and item in after and before[item][1] == after[item][1])
    }


# Snapshots never change, and a store that is put back has a new connection.
@lru_cache(maxsize=2048)
def count_changed(sql: sqlite3.Connection, old: int, new: int) -> int:
    differing = _blobs_in(sql, old) ^ _blobs_in(sql, new)
    return len({each.partition(" ")[0] for each in differing})


@lru_cache(maxsize=3)
def _blobs_in(sql: sqlite3.Connection, snapshot: int) -> set[str]:
    """Each slot and its data as `ITEM BLOB`, fetched as one text, since rows cost more."""
    query = (
        "SELECT group_concat(v.item || ' ' || v.blob) FROM members m "
        "JOIN versions v ON v.id = m.version WHERE m.snapshot = ?"
    )
    return set((sql.execute(query, (snapshot,)).fetchone()[0] or "").split(",")) - {""}


def held_in(sql: sqlite3.Connection, snapshot: int) -> dict[str, Held]:
    rows = sql.execute(
        "SELECT v.item, v.blob, v.name, s.id FROM members m JOIN versions v ON v.id = m.version "
        "LEFT JOIN sounds s ON s.blob = v.blob WHERE m.snapshot = ?",
        (snapshot,),
    )
    return {item: Held(*rest) for item, *rest in rows}


def held_now(sql: sqlite3.Connection, instrument: str) -> dict[str, Held]:
    """As far as the last backup and the writes since can tell."""
    rows = sql.execute(
        "SELECT g.item, s.blob, s.name, s.id FROM sightings g INDEXED BY sightings_now "
        "JOIN sounds s ON s.id = g.sound WHERE g.now AND g.instrument = ?",
        (instrument,),
    )
    return {item: Held(*rest) for item, *rest in rows}


def data_of(sql: sqlite3.Connection, blob: int) -> bytes:
    """Unverified, and so only for comparing."""
    row = sql.execute("SELECT CAST(data AS BLOB) FROM blobs WHERE id = ?", (blob,)).fetchone()
    return bytes(row[0] or b"") if row else b""


def turning_points(sql: sqlite3.Connection, instrument: str, item: str) -> list[Turn]:
    """Oldest first, each snapshot that may say something new of one slot. Imports say nothing."""
    versions = sql.execute("SELECT json_group_array(id) FROM versions WHERE item = ?", (item,))
    known = {"instrument": instrument, "versions": versions.fetchone()[0]}
    turns: list[Turn] = []
    last = {"id": 0, "scope": None, "missed": None, "version": None}
    while True:
        query = _NEXT_WITHOUT_VERSION if last["version"] else _NEXT_WITH_NEWS
        if not (found := sql.execute(query, known | last).fetchone()):
            return turns
        row = sql.execute(_MEMBER_AT, (found["id"], item)).fetchone()
        turns.append(Turn(found["id"], *row[1:]) if row else Turn(found["id"]))
        last = dict(zip(last, (*found, row and row[0]), strict=True))
