"""The log: every plan that has run, with what its slots held before and after.

The log holds that data itself, so pruning snapshots never takes an undo away.
"""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256
from typing import TYPE_CHECKING, Literal

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Item, Mode, expand
from sysex_protocols.remedies import remedy
from sysex_protocols.sessions.session import Send

from . import versions

if TYPE_CHECKING:
    from .database import Database

#: `edit-buffer` is the player's sound, for as long as slots are read through the edit buffer.
Type = Literal["restore", "load", "hear", "erase", "set", "write", "send", "undo", "edit-buffer"]
State = Literal["done", "unfinished", "given-up", "undone"]
#: Where items came from: requests to this instrument, requests to another, or anything else.
ReadFrom = Literal["here", "elsewhere", "file"]
#: Raw values of parameters, by name.
Settings = dict[str, list[int]]

#: No flipped bit makes it 0, as it would a 1.
_UNFINISHED = 0x7F
_ROW = "SELECT id, instrument, CAST(record AS BLOB) FROM operations"


class OldRequest(msgspec.Struct, frozen=True):
    """What a restore from before the log was asked to do, from which it is finished."""

    items: tuple[str, ...] | None
    exact: bool
    to: str | None


class Operation(msgspec.Struct, kw_only=True):
    id: int = 0
    instrument: str
    model: str
    type: Type
    #: What was written, in words.
    description: str = ""
    created: float
    job: int
    mode: Mode | None = None
    #: How far it got, whether or not it has been undone since.
    progress: Literal["done", "unfinished", "given-up"] = "unfinished"
    undone: bool = False
    #: The slots that it writes, as few selectors; and those that it is known not to have changed.
    slots: list[str] = []
    untouched: list[str] = []
    #: Those of the slots that it changed by mistake.
    strays: list[str] = []
    #: Slots that could be read, but where what was read could not confirm the write.
    unconfirmed: list[str] = []
    #: The parameters that it sets and that lie in no slot, whether or not they could be read.
    parameters: list[str] = []
    settings_before: Settings = {}
    settings_after: Settings = {}
    #: Something that it overwrote is known.
    can_be_undone: bool = True
    #: Snapshots: the one that it restores, and those of what each try was about to overwrite.
    source: int | None = None
    saved: list[int] = []
    #: Those of them with a sound that was stored between two tries, which `Contents` lacks.
    only_copies: list[int] = []
    read_from: ReadFrom = "file"
    exact: bool = False
    #: For an undo: what it takes back; and the first of a chain of undos, which it may thus redo.
    undoes: int | None = None
    original: int | None = None
    redoes: bool = False
    #: It left some slots to later operations.
    is_partial: bool = False
    old_request: OldRequest | None = None
    #: A hash of its `Contents`.
    digest: str = ""

    @property
    def state(self) -> State:
        return "undone" if self.undone else self.progress

    @property
    def changed(self) -> frozenset[str]:
        """The slots that it has changed, or may have."""
        return _without(tuple(self.slots), tuple(self.untouched))


@lru_cache(maxsize=8)
def _without(selectors: tuple[str, ...], others: tuple[str, ...]) -> frozenset[str]:
    return frozenset(expand(selectors)).difference(expand(others))


@dataclass
class Contents:
    """An operation's slots before and after it. One that is missing from a side was not known."""

    #: This includes slots that were saved only as a precaution.
    before: dict[str, Item | None] = field(default_factory=dict)
    after: dict[str, Item | None] = field(default_factory=dict)
    #: What is sent as it is, until it has been.
    messages: list[Send] = field(default_factory=list)


def save(sql: sqlite3.Connection, operation: Operation, contents: Contents | None = None) -> None:
    """Stores an operation, and gives a new one its id. With `contents`, it counts as run last."""
    if not operation.id:
        insert = "INSERT INTO operations VALUES (NULL, ?, 0, 0, '', NULL)"
        operation.id = sql.execute(insert, (operation.instrument,)).lastrowid or 0
    if contents is not None:
        _drop_slots(sql, operation.id)
        rows = [
            (operation.id, side, item_id, versions.put_slot(sql, item))
            for side, slots in (("before", contents.before), ("after", contents.after))
            for item_id, item in slots.items()
        ]
        sql.executemany("INSERT INTO operation_slots VALUES (?, ?, ?, ?)", rows)
        sql.execute(
            "UPDATE operations SET messages = ?, last_run = 1 + "
            "(SELECT max(last_run) FROM operations WHERE instrument = ?) WHERE id = ?",
            (msgspec.msgpack.encode(contents.messages), operation.instrument, operation.id),
        )
        operation.digest = _digest(contents)
    fields = msgspec.to_builtins(operation)
    # The name is a column alone, so that a rename need not checksum every record again.
    del fields["instrument"]
    sql.execute(
        "UPDATE operations SET unfinished = ?, record = ? WHERE id = ?",
        (
            _UNFINISHED if operation.state == "unfinished" else 0,
            json.dumps(fields | {"seal": _checksum(fields)}),
            operation.id,
        ),
    )


class Operations:
    def __init__(self, database: "Database") -> None:
        self._database = database

    def save(self, operation: Operation, contents: Contents | None = None) -> None:
        with self._database.transaction() as sql:
            save(sql, operation, contents)

    def delete(self, number: int) -> None:
        with self._database.transaction() as sql:
            _drop_slots(sql, number)
            sql.execute("DELETE FROM operations WHERE id = ?", (number,))

    def get(self, instrument: str, number: int) -> Operation:
        if found := self._one("instrument = ? AND id = ?", instrument, number):
            return found
        raise SysexError(
            "unknown-operation",
            f"{instrument} has no operation {number}.",
            remedies=[remedy("list-operations", instrument=instrument)],
        )

    def last(self, instrument: str) -> Operation | None:
        """Gives the operation that ran last, which may be an older one that was finished since."""
        return self._one("instrument = ? ORDER BY last_run DESC LIMIT 1", instrument)

    def newest(self, instrument: str, newest: int = 2**62, limit: int = -1) -> Iterator[Operation]:
        condition = "instrument = ? AND id <= ? ORDER BY id DESC LIMIT ?"
        return filter(None, self._select(condition, instrument, newest, limit))

    def later(self, operation: Operation) -> list[Operation]:
        rows = self._select("instrument = ? AND id > ?", operation.instrument, operation.id)
        return list(filter(None, rows))

    def run_since(self, operation: Operation) -> list[Operation]:
        """Gives those that last wrote after this one did, in that order."""
        condition = (
            "instrument = ? AND last_run > (SELECT last_run FROM operations WHERE id = ?) "
            "ORDER BY last_run"
        )
        return list(filter(None, self._select(condition, operation.instrument, operation.id)))

    def unfinished(self, instrument: str) -> list[Operation]:
        """Lists an instrument's unfinished operations, oldest first."""
        found = filter(None, self._select("unfinished AND instrument = ?", instrument))
        return sorted((each for each in found if each.state == "unfinished"), key=lambda it: it.id)

    def contents(self, operation: Operation) -> Contents:
        sql = self._database.sql
        query = "SELECT item, version FROM operation_slots WHERE operation = ? AND side = ?"
        before, after = (
            versions.load(sql, dict(sql.execute(query, (operation.id, side)).fetchall()))
            for side in ("before", "after")
        )
        query = "SELECT CAST(messages AS BLOB) FROM operations WHERE id = ?"
        [(packed,)] = sql.execute(query, (operation.id,)).fetchall()
        try:
            contents = Contents(before, after, msgspec.msgpack.decode(packed, type=list[Send]))
        except (ValueError, TypeError):
            raise _garbled(operation.id) from None
        if _digest(contents) != operation.digest:
            raise _garbled(operation.id)
        return contents

    def needed_snapshots(self, instrument: str) -> set[int]:
        """Gives the snapshots that the last operation and the unfinished ones depend on."""
        needed: set[int] = set()
        for operation in (
            *self._select("unfinished AND instrument = ?", instrument),
            *self._select("instrument = ? ORDER BY last_run DESC LIMIT 1", instrument),
        ):
            if operation is None:
                query = "SELECT id FROM snapshots WHERE origin = 'before-restore'"
                return needed | {row[0] for row in self._database.sql.execute(query)}
            needed.update(operation.saved)
            if operation.state == "unfinished" and operation.source:
                needed.add(operation.source)
        return needed

    def only_copies(self, instrument: str) -> set[int]:
        """Gives the snapshots of overwritten sounds that the log itself does not hold."""
        query = (
            "SELECT value FROM operations, json_each(CASE WHEN json_valid(record) THEN record END, "
            "'$.only_copies') WHERE instrument = ?"
        )
        return {row[0] for row in self._database.sql.execute(query, (instrument,))}

    def garbled(self) -> list[int]:
        garbled = []
        for row in self._database.sql.execute(_ROW).fetchall():
            try:
                self.contents(_required(row))
            except SysexError:
                garbled.append(row[0])
        return garbled

    def drop_garbled(self) -> None:
        for number in self.garbled():
            self.delete(number)

    def _one(self, condition: str, *values: object) -> Operation | None:
        row = self._database.sql.execute(f"{_ROW} WHERE {condition}", values).fetchone()
        return None if row is None else _required(row)

    def _select(self, condition: str, *values: object) -> Iterator[Operation | None]:
        """Yields the operations that meet the condition, with None for each that is garbled."""
        rows = self._database.sql.execute(f"{_ROW} WHERE {condition}", values).fetchall()
        return map(_operation, rows)


def _drop_slots(sql: sqlite3.Connection, number: int) -> None:
    rows = sql.execute("SELECT version FROM operation_slots WHERE operation = ?", (number,))
    versions.mark_loose(sql, [row[0] for row in rows])
    sql.execute("DELETE FROM operation_slots WHERE operation = ?", (number,))


def _operation(row: sqlite3.Row) -> Operation | None:
    """Decodes a row, or gives None if it is garbled.

    A flipped digit would have an undo write the wrong thing, so each record has a checksum.
    """
    try:
        fields = msgspec.json.decode(row[2], type=dict[str, object])
        if fields.pop("seal", None) != _checksum(fields) or fields["id"] != row[0]:
            return None
        return msgspec.convert(fields | {"instrument": row[1]}, Operation)
    except (ValueError, TypeError):
        return None


def _required(row: sqlite3.Row) -> Operation:
    if (operation := _operation(row)) is None:
        raise _garbled(row[0])
    return operation


def _garbled(number: int) -> SysexError:
    return SysexError(
        "store-damaged",
        f"The record of operation {number} is garbled, so it cannot be undone or finished. Restore "
        "its `before-restore` snapshot instead.",
        cause="garbled-operation",
        remedies=[remedy("list-snapshots")],
    )


def _checksum(fields: dict[str, object]) -> str:
    return sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()[:16]


def _digest(contents: Contents) -> str:
    sides = [
        sorted((item_id, item and versions.item_hash(item)) for item_id, item in side.items())
        for side in (contents.before, contents.after)
    ]
    return sha256(msgspec.msgpack.encode([sides, contents.messages])).hexdigest()[:32]
