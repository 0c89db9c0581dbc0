"""Keeping the library's sounds in step with the snapshots, inside their transactions."""

import json
import sqlite3
import zlib
from collections.abc import Collection, Iterable, Mapping
from hashlib import sha256
from typing import NamedTuple

import msgspec

from sysex_protocols.instrument.items import Item, Pair, expand, kind_of

KEPT = (
    "(s.favourite OR EXISTS (SELECT 1 FROM tags WHERE sound = s.id) "
    "OR EXISTS (SELECT 1 FROM mentions WHERE sound = s.id AND file IS NOT NULL))"
)
_CONTENT = "v.blob, CAST(b.hash AS BLOB), length(b.data), v.item, v.name, v.form, v.data_type"
_MEMBERS = "members m JOIN versions v ON v.id = m.version JOIN blobs b ON b.id = v.blob"
_LISTED = "(SELECT value FROM json_each(?))"
_SEE = (
    "INSERT INTO sightings VALUES (?, ?, ?, ?, ?, ?, ?, ?) "
    "ON CONFLICT (sound, instrument, item, imported) DO UPDATE SET "
    "first = min(first, excluded.first), last = max(last, excluded.last), now = excluded.now, "
    "snapshot = nullif(max(coalesce(snapshot, 0), coalesce(excluded.snapshot, 0)), 0)"
)


class Content(NamedTuple):
    blob: int
    hash: bytes
    size: int
    item: str
    name: str
    form: str
    data_type: int | None


def seal(blob_hash: bytes, item: object, form: object) -> int:
    return zlib.crc32(blob_hash + f"{item} {form}".encode())


def pairs_in(text: object) -> tuple[Pair, ...]:
    try:
        return msgspec.json.decode(str(text), type=tuple[Pair, ...])
    except ValueError:
        return ()


class Register:
    """Finds or makes the sound for a content. One for each transaction."""

    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql = sql
        self._widened: dict[tuple[int | None, tuple[Pair, ...]], int] = {}

    def sound(self, content: Content, pairs: tuple[Pair, ...]) -> tuple[int, bool]:
        """Its id, and whether it is new."""
        sql = self._sql
        known = sql.execute("SELECT id, shape FROM sounds WHERE blob = ?", content[:1]).fetchone()
        shape = self._shape(known[1] if known else None, pairs)
        if known:
            if shape != known[1]:
                sql.execute("UPDATE sounds SET shape = ? WHERE id = ?", (shape, known[0]))
            return known[0], False
        blob, blob_hash, size, item, name, form, data_type = content
        row = (blob, seal(blob_hash, item, form), shape, item, name, form, data_type, size)
        added = sql.execute("INSERT INTO sounds VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 0)", row)
        return added.lastrowid or 0, True

    def _shape(self, old: int | None, more: tuple[Pair, ...]) -> int:
        if (old, more) not in self._widened:
            sql = self._sql
            rows = sql.execute("SELECT pairs FROM shapes WHERE id = ?", (old,))
            pairs = [*(pair for row in rows for pair in pairs_in(row[0])), *more]
            text = json.dumps(list(dict.fromkeys(pairs)), default=repr)
            known = sql.execute("SELECT id FROM shapes WHERE pairs = ?", (text,)).fetchone()
            insert = "INSERT INTO shapes VALUES (NULL, ?)"
            self._widened[old, more] = (
                known[0] if known else sql.execute(insert, (text,)).lastrowid or 0
            )
        return self._widened[old, more]

    def from_snapshot(self, content: Content, model: str) -> int:
        sound, is_new = self.sound(content, ((model, kind_of(str(content.item))),))
        if is_new:
            mention(self._sql, sound, None, "", str(content.name), "")
        return sound


def mention(
    sql: sqlite3.Connection, sound: int, file: int | None, item: str, name: str, context: str
) -> None:
    row = (sound, file, item, name.strip().casefold(), context.casefold())
    sql.execute("INSERT INTO mentions VALUES (NULL, ?, ?, ?, ?, ?)", row)


def note_snapshot(sql: sqlite3.Connection, snapshot: int, scope: list[str], now: float) -> None:
    """One that has just been made, or been found to be still true."""
    query = "SELECT instrument, model, origin = 'import', missed FROM snapshots WHERE id = ?"
    instrument, model, imported, missed = sql.execute(query, (snapshot,)).fetchone()
    if not imported:
        unsure(sql, instrument, set(expand(scope)).difference(json.loads(missed)))
    register = Register(sql)
    rows = sql.execute(f"SELECT {_CONTENT} FROM {_MEMBERS} WHERE m.snapshot = ?", (snapshot,))
    seen = [
        (register.from_snapshot(Content(*row), model), instrument, row[3], imported, now, now)
        for row in rows.fetchall()
    ]
    sql.executemany(_SEE, [(*each, snapshot, not imported) for each in seen])


def note_history(sql: sqlite3.Connection) -> None:
    """Gives a store from before the library its sounds."""
    register = Register(sql)
    rows = sql.execute(
        "SELECT g.*, g.latest >= (SELECT max(id) FROM snapshots WHERE complete AND instrument = "
        f"g.instrument), {_CONTENT} FROM ("
        "SELECT s.model, s.instrument, s.origin = 'import' AS imported, min(s.created), "
        "max(s.checked), max(s.id) AS latest, m.version FROM snapshots s "
        "JOIN members m ON m.snapshot = s.id GROUP BY s.instrument, s.model, imported, m.version"
        ") g JOIN versions v ON v.id = g.version JOIN blobs b ON b.id = v.blob ORDER BY g.latest"
    )
    for model, instrument, imported, first, last, snapshot, _, current, *content in rows:
        sound, item = register.from_snapshot(Content(*content), model), content[3]
        if now := bool(current and not imported):
            unsure(sql, instrument, [item])
        # What is garbled is left to `check`, and must not keep the store from opening.
        if None not in (instrument, item, imported, first, last):
            sql.execute(_SEE, (sound, instrument, item, imported, first, last, snapshot, now))


def unsure(sql: sqlite3.Connection, instrument: str, item_ids: Iterable[str]) -> None:
    """Nothing is known any more of what these slots hold."""
    sql.execute(
        "UPDATE sightings INDEXED BY sightings_now SET now = 0 "
        f"WHERE now AND instrument = ? AND item IN {_LISTED}",
        (instrument, json.dumps(list(item_ids), default=repr)),
    )


def note_written(
    sql: sqlite3.Connection, instrument: str, items: Mapping[str, Item], now: float
) -> None:
    unsure(sql, instrument, items)
    query = "SELECT s.id FROM blobs b JOIN sounds s ON s.blob = b.id WHERE b.hash = ?"
    for item_id, item in items.items():
        for (sound,) in sql.execute(query, (sha256(item.data).digest(),)).fetchall():
            sql.execute(_SEE, (sound, instrument, item_id, False, now, now, None, True))


def only_in(sql: sqlite3.Connection, snapshots: Collection[int]) -> list[int]:
    """The sounds that would vanish with these snapshots."""
    if not snapshots:
        return []
    blobs = (
        "SELECT blob FROM versions WHERE id IN "
        f"(SELECT version FROM members WHERE snapshot {{}} {_LISTED})"
    )
    rows = sql.execute(
        f"SELECT id FROM sounds s WHERE blob IN ({blobs.format('IN')} "
        f"EXCEPT {blobs.format('NOT IN')}) AND NOT {KEPT}",
        [json.dumps(list(snapshots))] * 2,
    )
    return [row[0] for row in rows]


def drop(sql: sqlite3.Connection, sounds: list[int]) -> None:
    for table in ("sightings", "mentions", "tags", "sounds"):
        column = "id" if table == "sounds" else "sound"
        sql.execute(f"DELETE FROM {table} WHERE {column} IN {_LISTED}", (json.dumps(sounds),))


def forget(sql: sqlite3.Connection, snapshots: Collection[int]) -> None:
    """Before these snapshots are deleted."""
    drop(sql, only_in(sql, snapshots))
    listed = json.dumps(list(snapshots))
    orphans = sql.execute(
        f"UPDATE sightings SET snapshot = NULL WHERE snapshot IN {_LISTED}", (listed,)
    )
    if orphans.rowcount:
        heirs = sql.execute(
            "SELECT max(s.id), o.id, s.instrument, v.item, s.origin = 'import' AS imported "
            "FROM members m JOIN snapshots s ON s.id = m.snapshot "
            "JOIN versions v ON v.id = m.version JOIN sounds o ON o.blob = v.blob "
            f"WHERE m.snapshot NOT IN {_LISTED} AND +m.version IN (SELECT id FROM versions WHERE "
            "blob IN (SELECT blob FROM sounds JOIN sightings ON sound = id "
            "WHERE snapshot IS NULL)) "
            "GROUP BY o.id, s.instrument, v.item, imported",
            (listed,),
        )
        sql.executemany(
            "UPDATE sightings SET snapshot = ? "
            "WHERE (sound, instrument, item, imported) = (?, ?, ?, ?)",
            heirs.fetchall(),
        )
