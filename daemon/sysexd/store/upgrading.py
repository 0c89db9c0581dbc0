"""Filling the tables of a new format from those of an older one, inside the migration.

What is garbled is left to `check`, and must not keep the store from opening.
"""

import json
import sqlite3
from contextlib import suppress
from hashlib import sha256

import msgspec

from sysex_protocols.instrument.items import Item, Mode, compact, expand, in_order

from . import operations, sightings, versions
from .operations import Contents, OldRequest, Operation, Settings, Type

_GARBLED = (ValueError, TypeError, AttributeError, OverflowError, sqlite3.IntegrityError)
_SOUND = (
    "SELECT b.data, b.hash, s.form, s.name, s.data_type FROM sounds s "
    "JOIN blobs b ON b.id = s.blob WHERE s.id = ?"
)


class RestoreRequest(msgspec.Struct, frozen=True, kw_only=True):
    #: One snapshot; or for an undo, those saved before each try of the restore, oldest first.
    snapshots: tuple[int, ...]
    undo: bool = False
    items: tuple[str, ...] | None = None
    exact: bool = False
    to: str | None = None
    #: In place of a snapshot: sounds of the library, one for each of `items`.
    sounds: tuple[int, ...] = ()
    settings: Settings = {}
    unconfirmed: tuple[str, ...] = ()


class RestoreRecord(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """An instrument's last change, as formats 1 and 2 have it."""

    #: 0 for a `set`, `write` or `send`.
    job: int
    request: RestoreRequest
    mode: Mode
    #: What each try was about to overwrite, oldest first.
    saved: tuple[int, ...] = ()
    #: The items that the last try set out to change, as opposed to those saved as a precaution.
    changed: tuple[str, ...]
    settings: Settings = {}
    unconfirmed: tuple[str, ...] = ()
    finished: bool = False


def add_sounds(sql: sqlite3.Connection) -> None:
    """For a store from before the library."""
    register = sightings.Register(sql)
    rows = sql.execute(
        f"SELECT g.*, {sightings.CONTENT} FROM ("
        "SELECT s.model, s.instrument, s.origin = 'import' AS imported, min(s.created), "
        "max(s.checked), max(s.id) AS latest, m.version FROM snapshots s "
        "JOIN members m ON m.snapshot = s.id GROUP BY s.instrument, s.model, imported, m.version"
        ") g JOIN versions v ON v.id = g.version JOIN blobs b ON b.id = v.blob ORDER BY g.latest"
    )
    for model, instrument, imported, first, last, snapshot, _, *content in rows:
        sound, item = register.from_snapshot(sightings.Content(*content), model), content[3]
        if None not in (instrument, item, imported, first, last):
            sql.execute(sightings.SEE, (sound, instrument, item, imported, first, last, snapshot))


def add_now_and_log(sql: sqlite3.Connection) -> None:
    """For a store that knew only each instrument's last change."""
    sql.row_factory = sqlite3.Row
    for (instrument,) in sql.execute("SELECT DISTINCT instrument FROM snapshots").fetchall():
        with suppress(*_GARBLED):
            _add_now(sql, instrument)
    records = "SELECT instrument, model, item, version, sequence FROM records"
    for instrument, model, item_id, version, sequence in sql.execute(records).fetchall():
        # A record without data stood for a slot that had been changed in part.
        if (item := versions.load(sql, {item_id: version}).get(item_id)) and item.data:
            _note(sql, instrument, model, item_id, version, written=True, sequence=sequence)
        else:
            _doubt(sql, instrument, [item_id])
    for row in sql.execute("SELECT instrument, CAST(record AS BLOB) FROM restores").fetchall():
        try:
            _add_operation(sql, *row)
        except _GARBLED:
            # As a garbled operation it is reported, and goes on protecting its snapshots.
            insert = "INSERT OR IGNORE INTO operations VALUES (NULL, ?, 0, 1, 'garbled', NULL)"
            sql.execute(insert, row[:1])


def _add_now(sql: sqlite3.Connection, instrument: str) -> None:
    """From the last whole backup, the snapshots since, and the writes that the library noted."""
    rows = sql.execute(
        "SELECT id, model, origin, complete, checked FROM snapshots WHERE instrument = :name "
        "AND origin != 'import' AND id >= (SELECT coalesce(max(id), 0) FROM snapshots "
        "WHERE instrument = :name AND complete) ORDER BY checked, id",
        {"name": instrument},
    ).fetchall()
    for snapshot, model, origin, complete, _ in rows:
        slots = _versions_in(sql, snapshot)
        for item_id, version in slots.items():
            if version or origin == "backup" or complete:
                _note(sql, instrument, model, item_id, version, backup=complete)
        if origin == "before-restore":
            _doubt(sql, instrument, list(slots))
    seen = sql.execute(
        "SELECT g.item, g.sound, v.id, v.blob = s.blob FROM sightings g "
        "JOIN sounds s ON s.id = g.sound JOIN now n ON n.instrument = g.instrument "
        "LEFT JOIN versions v ON v.id = n.version WHERE g.now AND g.instrument = ? "
        "AND n.item = g.item AND n.in_doubt",
        (instrument,),
    )
    for item_id, sound, version, is_same in seen.fetchall():
        if not is_same:
            version = versions.put(sql, _sound_in(sql, sound, item_id))
        _note(sql, instrument, rows[-1]["model"], item_id, version, written=not is_same)


def _note(
    sql: sqlite3.Connection,
    instrument: str,
    model: str,
    item_id: str,
    version: int,
    *,
    backup: bool = False,
    written: bool = False,
    sequence: int = 0,
) -> None:
    key = (instrument, item_id, model)
    query = "SELECT expected FROM now WHERE (instrument, item, model) = (?, ?, ?)"
    old = sql.execute(query, key).fetchone()
    expected = version if backup or written else old and old[0]
    row = (*key, version, expected, written, sequence)
    sql.execute("INSERT OR REPLACE INTO now VALUES (?, ?, ?, ?, ?, NULL, 0, ?, 0.0, ?)", row)


def _doubt(sql: sqlite3.Connection, instrument: str, item_ids: list[str]) -> None:
    rows = [(instrument, item_id) for item_id in item_ids]
    sql.executemany("UPDATE now SET in_doubt = 1 WHERE instrument = ? AND item = ?", rows)


def _add_operation(sql: sqlite3.Connection, instrument: str, text: bytes) -> None:
    fields = msgspec.json.decode(text, type=dict[str, object])
    # The first release did not seal its records.
    seal = fields.pop("seal", None)
    expected = sha256(json.dumps([instrument, fields], sort_keys=True).encode()).hexdigest()[:16]
    record = msgspec.convert(fields, RestoreRecord)
    query = "SELECT model, created FROM snapshots WHERE id = ? AND instrument = ? AND origin = ?"
    saved = [sql.execute(query, (n, instrument, "before-restore")).fetchone() for n in record.saved]
    if seal not in (None, expected) or not all(saved):
        raise ValueError
    request, before = record.request, _as_it_was(sql, record.saved)
    after = _as_it_was(sql, request.snapshots) if request.undo else {}
    for item_id, sound in zip(request.items or (), request.sounds, strict=False):
        with suppress(*_GARBLED):
            after[item_id] = _sound_in(sql, sound, item_id)
    # Which slots an earlier try wrote was not kept, so after one, all that was saved counts.
    slots = set(expand(record.changed)).union(before if len(saved) > 1 else ())
    after = {item_id: item for item_id, item in after.items() if item_id in slots}
    kind: Type = "undo" if request.undo else "load" if request.sounds else "restore"
    operation = Operation(
        instrument=instrument,
        model=saved[0]["model"] if saved else "",
        type=kind if record.job else "set",
        created=float(saved[0]["created"]) if saved else 0.0,
        job=record.job,
        mode=record.mode,
        progress="done" if record.finished else "unfinished",
        slots=compact(in_order((), slots)),
        unconfirmed=list(record.unconfirmed),
        parameters=list(record.settings),
        settings_before=record.settings,
        settings_after=request.settings,
        saved=list(record.saved),
    )
    if request.snapshots and not request.undo:
        operation.source = request.snapshots[0]
        operation.description = f"snapshot {operation.source}"
        operation.old_request = OldRequest(request.items, request.exact, request.to)
    operations.save(sql, operation, Contents(before, after))
    if not record.finished:
        _doubt(sql, instrument, list(slots))


def _as_it_was(sql: sqlite3.Connection, snapshots: tuple[int, ...]) -> dict[str, Item | None]:
    """Each slot as the first of these has it. Fails if that is damaged."""
    slots: dict[str, int] = {}
    for snapshot in reversed(snapshots):
        count = "SELECT item_count FROM snapshots WHERE id = ?"
        found = _versions_in(sql, snapshot)
        # A lost item would pass for an empty slot, which an undo would then empty.
        if sum(map(bool, found.values())) != sql.execute(count, (snapshot,)).fetchone()[0]:
            raise ValueError
        slots |= found
    if len(items := versions.load(sql, slots)) < len(slots):
        raise ValueError
    return items


def _versions_in(sql: sqlite3.Connection, snapshot: int) -> dict[str, int]:
    scope, missed = sql.execute(
        "SELECT scope, missed FROM snapshots WHERE id = ?", (snapshot,)
    ).fetchone()
    covered = set(expand(json.loads(scope))).difference(json.loads(missed))
    query = "SELECT item, id FROM members JOIN versions ON id = version WHERE snapshot = ?"
    return dict.fromkeys(covered, versions.EMPTY) | dict(sql.execute(query, (snapshot,)).fetchall())


def _sound_in(sql: sqlite3.Connection, sound: int, item_id: str) -> Item:
    data, blob_hash, form, name, data_type = sql.execute(_SOUND, (sound,)).fetchone()
    if sha256(data).digest() != blob_hash:
        raise ValueError
    return Item(item_id, data, json.loads(form), name, data_type)
