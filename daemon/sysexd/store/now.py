"""What each instrument is known to hold: its last backup, with every read and write since."""

import json
import sqlite3
from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import NamedTuple

from sysex_protocols.instrument.items import Item, Slots

from . import sound_locations, versions
from .database import Database
from .versions import EMPTY, Steady


class Unit(NamedTuple):
    """Whose memory is meant, and which of its bytes count when two items are compared."""

    instrument: str
    model: str
    steady: Steady = versions.as_it_is


class Known(NamedTuple):
    #: None for an empty slot. For one that is in doubt, what it held before that.
    item: Item | None
    #: When it was last read, received or written.
    time: float
    #: A write was begun, and the slot has not been read since.
    in_doubt: bool
    #: sysexd has written it since the last backup.
    written: bool


class Written(IntEnum):
    """Whether sysexd has written a slot since the last backup."""

    NO = 0
    YES = 1
    #: The slot had changed by itself before that, so the write may have covered up a wipe.
    OVER_A_CHANGE = 2


class OwnChanges(NamedTuple):
    #: What sysexd has left in each slot that it has written since the last backup.
    slots: dict[str, Item | None]
    #: Those of them that had changed by themselves before they were written.
    had_changed: set[str]


class _Row(NamedTuple):
    version: int | None = None
    expected: int | None = None
    pending: int | None = None
    in_doubt: bool = False
    written: int = Written.NO


class Now:
    def __init__(self, database: Database) -> None:
        self._database = database

    def slots(self, unit: Unit, only: Collection[str] | None = None) -> dict[str, Known]:
        """Gives the known slots, oldest first. One whose record is damaged counts as unknown."""
        sql, known = self._database.sql, {}
        for item_id, version, time, in_doubt, written in sql.execute(
            "SELECT item, version, time, in_doubt, written FROM now "
            "WHERE instrument = ? AND model = ? ORDER BY sequence",
            unit[:2],
        ).fetchall():
            if only is None or item_id in only:
                for item in versions.load(sql, {item_id: version}).values():
                    moment = time if isinstance(time, float) else 0.0
                    known[item_id] = Known(item, moment, bool(in_doubt), bool(written))
        return known

    def in_doubt(self, unit: Unit) -> set[str]:
        return {item_id for item_id, row in _rows(self._database.sql, unit).items() if row.in_doubt}

    def expected(self, unit: Unit) -> dict[str, Item | None]:
        """Gives what the last backup and sysexd's own writes have left in each slot."""
        sql = self._database.sql
        return versions.load(sql, {k: row.expected for k, row in _rows(sql, unit).items()})

    def own_changes(self, unit: Unit, found: Mapping[str, Item]) -> OwnChanges:
        """Gives what sysexd has written since the last backup. `found` was just read."""
        sql, written, had_changed = self._database.sql, {}, set()
        for item_id, row in _rows(sql, unit).items():
            if row.in_doubt:
                row = _after(sql, unit, row, versions.put_slot(sql, found.get(item_id)), False)
            if row.written:
                written[item_id] = row.expected
            if row.written == Written.OVER_A_CHANGE:
                had_changed.add(item_id)
        return OwnChanges(versions.load(sql, written), had_changed)

    def note(self, unit: Unit, slots: Slots, time: float, written: bool = False) -> None:
        """Records what these slots hold, as they have just been read or written."""
        if not slots:
            return
        with self._database.transaction() as sql:
            found = {item_id: versions.put_slot(sql, item) for item_id, item in slots.items()}
            note(sql, unit, found, time, written=written)
            sound_locations.note_slots(sql, unit.instrument, found.values(), time)

    def doubt(self, unit: Unit, item_ids: Collection[str], wanted: Slots) -> None:
        """Puts slots in doubt before a write. `wanted` has their new contents, where known."""
        with self._database.transaction() as sql:
            rows = _rows(sql, unit)
            for item_id in item_ids:
                old = rows.get(item_id, _Row())
                pending = versions.put_slot(sql, wanted[item_id]) if item_id in wanted else None
                _replace(sql, unit, item_id, old, old._replace(pending=pending, in_doubt=True))

    def withdraw_doubt(self, unit: Unit, item_ids: Collection[str]) -> None:
        """Takes slots out of doubt, because they were not written after all."""
        with self._database.transaction() as sql:
            if not item_ids:
                return
            for item_id, old in _rows(sql, unit).items():
                if item_id in item_ids:
                    _replace(sql, unit, item_id, old, old._replace(pending=None, in_doubt=False))


def note(
    sql: sqlite3.Connection,
    unit: Unit,
    found: Mapping[str, int],
    time: float,
    *,
    written: bool = False,
    backup: bool = False,
) -> None:
    """Records each slot's version in `found`. `backup` says that they are a complete backup."""
    rows = _rows(sql, unit)
    for item_id, version in found.items():
        old = rows.get(item_id, _Row())
        if version != old.version and _same(sql, unit, old.version, version):
            sound_locations.note_variant(sql, version, old.version)
        new = _Row(version, version) if backup else _after(sql, unit, old, version, written)
        _replace(sql, unit, item_id, old, new)
    ours = "instrument = ? AND model = ? AND item"
    sql.execute(
        f"UPDATE now SET time = ? WHERE {ours} IN (SELECT value FROM json_each(?))",
        (time, *unit[:2], json.dumps(list(found), default=repr)),
    )
    if written:
        # The order of writes tells which of two overlapping settings is in force.
        [(last,)] = sql.execute("SELECT CAST(coalesce(max(sequence), 0) AS INTEGER) FROM now")
        numbered = [(last + 1 + at, *unit[:2], item_id) for at, item_id in enumerate(found)]
        sql.executemany(f"UPDATE now SET sequence = ? WHERE {ours} = ?", numbered)
    if backup:
        # The name has gone to an instrument of another model.
        sql.execute("UPDATE now SET in_doubt = 1 WHERE instrument = ? AND model != ?", unit[:2])


def _after(sql: sqlite3.Connection, unit: Unit, old: _Row, version: int, written: bool) -> _Row:
    """Gives a slot's row as it is once the slot is known to hold this version."""
    if not written and not _same(sql, unit, old.pending, version):
        return _Row(version, old.expected, written=old.written)
    had_changed = old.written == Written.OVER_A_CHANGE or not (
        old.expected is None or _same(sql, unit, old.expected, old.version)
    )
    return _Row(version, version, written=Written.OVER_A_CHANGE if had_changed else Written.YES)


def _same(sql: sqlite3.Connection, unit: Unit, one: int | None, other: int | None) -> bool:
    if one is None or other is None or EMPTY in (one, other):
        return one is not None and one == other
    return one == other or not versions.differ(sql, unit.steady, one, other)


def _rows(sql: sqlite3.Connection, unit: Unit) -> dict[str, _Row]:
    query = f"SELECT item, {', '.join(_Row._fields)} FROM now WHERE instrument = ? AND model = ?"
    return {item_id: _Row(*rest) for item_id, *rest in sql.execute(query, unit[:2])}


def _replace(sql: sqlite3.Connection, unit: Unit, item_id: str, old: _Row, new: _Row) -> None:
    if old != new:
        sql.execute(
            "INSERT INTO now VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0.0, 0) "
            "ON CONFLICT (instrument, item, model) DO UPDATE SET "
            "(version, expected, pending, in_doubt, written) = (?, ?, ?, ?, ?)",
            (unit.instrument, item_id, unit.model, *new, *new),
        )
        versions.mark_loose(sql, set(old[:3]) - set(new[:3]))
