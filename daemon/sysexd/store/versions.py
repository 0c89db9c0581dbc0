"""Items as content-addressed rows."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Mapping
from hashlib import sha256

from sysex_protocols.instrument.items import Item

WITH_DATA = (
    "SELECT v.hash, v.item, v.name, v.form, v.data_type, b.data, CAST(b.hash AS BLOB) AS blob_hash "
    "FROM versions v JOIN blobs b ON b.id = v.blob"
)
#: In place of a version's id, for a slot that is empty.
EMPTY = 0

#: Blanks the bytes of an item that do not count when it is compared.
Steady = Callable[[Item], Item]


def as_it_is(item: Item) -> Item:
    return item


def describe(item: Item) -> tuple[str, str, str, int | None]:
    form = json.dumps(dict(item.form), sort_keys=True) if item.form else "{}"
    return item.id, item.name, form, item.data_type


def version_hash(description: tuple[object, ...], blob_hash: bytes) -> bytes:
    return sha256(json.dumps(description, default=repr).encode() + blob_hash).digest()


def item_hash(item: Item) -> bytes:
    return version_hash(describe(item), sha256(item.data).digest())


def put_blob(sql: sqlite3.Connection, data: bytes, blob_hash: bytes) -> int:
    """Stores data and returns its id. A stored copy that is damaged is mended, not reused."""
    sql.execute(
        "INSERT INTO blobs (hash, data) VALUES (?, ?) ON CONFLICT (hash) "
        "DO UPDATE SET data = excluded.data WHERE data IS NOT excluded.data",
        (blob_hash, data),
    )
    return _id(sql, "blobs", blob_hash)


def put(sql: sqlite3.Connection, item: Item) -> int:
    """Stores an item, and returns its version's id."""
    blob_hash = sha256(item.data).digest()
    blob = put_blob(sql, item.data, blob_hash)
    key = version_hash(describe(item), blob_hash)
    # A blob that had been lost is back under a new id, and its sound follows it there.
    sql.execute(
        "UPDATE OR IGNORE sounds SET blob = ? WHERE blob = (SELECT blob FROM versions v "
        "WHERE hash = ? AND NOT EXISTS (SELECT 1 FROM blobs WHERE id = v.blob))",
        (blob, key),
    )
    sql.execute(
        "INSERT INTO versions (hash, item, name, form, data_type, blob) "
        "VALUES (:1, :2, :3, :4, :5, :6) ON CONFLICT (hash) "
        "DO UPDATE SET (item, name, form, data_type, blob) = (:2, :3, :4, :5, :6) "
        "WHERE (item, name, form, data_type, blob) IS NOT (:2, :3, :4, :5, :6)",
        dict(zip("123456", (key, *describe(item), blob), strict=True)),
    )
    return _id(sql, "versions", key)


def put_slot(sql: sqlite3.Connection, item: Item | None) -> int:
    return EMPTY if item is None else put(sql, item)


def load(sql: sqlite3.Connection, slots: Mapping[str, int | None]) -> dict[str, Item | None]:
    """Loads each slot's item from its version. Versions that are damaged or None are left out."""
    found: dict[str, Item | None] = {}
    for item_id, version in slots.items():
        if version == EMPTY:
            found[item_id] = None
        elif (item := _get(sql, version)) and item.id == item_id:
            found[item_id] = item
    return found


def differ(sql: sqlite3.Connection, steady: Steady, one: int, other: int) -> bool:
    """Whether two versions differ in bytes that count. A damaged one differs from any."""
    first, second = _get(sql, one), _get(sql, other)
    return not (first and second) or steady(first) != steady(second)


def _get(sql: sqlite3.Connection, version: int | None) -> Item | None:
    row = sql.execute(f"{WITH_DATA} WHERE v.id = ?", (version,)).fetchone()
    return None if row is None else verified(row)


def _id(sql: sqlite3.Connection, table: str, key: bytes) -> int:
    for row in sql.execute(f"SELECT id FROM {table} WHERE hash = ?", (key,)):
        return int(row[0])
    raise sqlite3.DatabaseError(f"a row of {table} is missing from its index")


def is_labelled_rightly(row: sqlite3.Row) -> bool:
    """Checks all of a row of `WITH_DATA` but the data itself."""
    description = (row["item"], row["name"], row["form"], row["data_type"])
    return bool(version_hash(description, row["blob_hash"]) == row["hash"])


def verified(row: sqlite3.Row) -> Item | None:
    """Gives the item in a row of `WITH_DATA`, or None if it no longer matches its hashes."""
    data = row["data"]
    if (
        isinstance(data, bytes)
        and sha256(data).digest() == row["blob_hash"]
        and is_labelled_rightly(row)
    ):
        return Item(row["item"], data, json.loads(row["form"]), row["name"], row["data_type"])
    return None


def mark_loose(sql: sqlite3.Connection, dropped: Iterable[object]) -> None:
    """Leaves dropped versions to the next pruning, since finding their other users is slow."""
    rows = [(version,) for version in dropped if version and isinstance(version, int)]
    sql.executemany("INSERT OR IGNORE INTO loose VALUES (?)", rows)


def collect_garbage(sql: sqlite3.Connection, dropped: Iterable[int]) -> None:
    """Deletes those of the dropped and loose versions that nothing uses, with their blobs.

    Any other unused version lost its user through damage, and stays.
    """
    dropped = [*dropped, *(row[0] for row in sql.execute("SELECT version FROM loose"))]
    sql.execute("DELETE FROM loose")
    unused = sql.execute(
        "SELECT id, blob FROM versions WHERE id IN (SELECT value FROM json_each(?)) "
        "AND id NOT IN (SELECT version FROM members UNION SELECT version FROM operation_slots "
        "UNION SELECT coalesce(version, 0) FROM now UNION SELECT coalesce(expected, 0) FROM now "
        "UNION SELECT coalesce(pending, 0) FROM now)",
        (json.dumps(dropped, default=repr),),
    ).fetchall()
    for statement in ("versions WHERE id = ?", "variants WHERE version = ?"):
        sql.executemany(f"DELETE FROM {statement}", [(row[0],) for row in unused])
    sql.execute(
        "DELETE FROM blobs WHERE id IN (SELECT value FROM json_each(?)) "
        "AND id NOT IN (SELECT blob FROM versions) "
        "AND NOT EXISTS (SELECT 1 FROM sounds WHERE blob = blobs.id)",
        (json.dumps([row[1] for row in unused], default=repr),),
    )
