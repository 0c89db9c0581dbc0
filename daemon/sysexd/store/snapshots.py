"""Snapshots: each written in one transaction, and checked against its hashes when read."""

import json
import sqlite3
from collections.abc import Collection, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from typing import Literal, NamedTuple

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Item, expand
from sysex_protocols.interruption import checkpoint
from sysex_protocols.remedies import remedy

from . import now, sound_locations, versions
from .database import Database
from .schema import stored_flag
from .versions import Steady

Origin = Literal["backup", "before-restore", "import", "receive", "now"]

_GARBLED_ROW = (TypeError, ValueError, OverflowError, OSError, KeyError)
_WHOLE, _GOOD = "(complete OR flagged)", "complete AND NOT flagged"
_MEMBERS = f"{versions.WITH_DATA} JOIN members m ON m.version = v.id WHERE m.snapshot = ?"


class Snapshot(msgspec.Struct, kw_only=True):
    id: int
    instrument: str
    model: str
    origin: Origin
    #: The whole instrument, with nothing missed and neither wiped blank nor a wipe that was made
    #: good. Only this can be `latest`.
    complete: bool
    #: The slots that it speaks for: those that it lacks were empty, unless they were missed.
    scope: list[str]
    missed: list[str]
    item_count: int
    size: int
    created: datetime
    #: When the instrument was last found to be like this, and how often it has been.
    checked: datetime
    checks: int
    label: str
    pinned: bool
    #: Most items vanished or changed at once, and are not back. It is no good backup.
    flagged: bool
    #: It came before a flagged one, or one that it could not be compared with, and is kept
    #: until released.
    held: bool


class ItemInfo(msgspec.Struct):
    id: str
    name: str
    size: int
    sha256: str
    #: What the panel calls the slot. It is not stored, but added for clients.
    label: str = ""


class Draft(NamedTuple):
    instrument: str
    model: str
    origin: Origin
    items: Sequence[Item]
    scope: list[str]
    complete: bool = False
    missed: list[str] = []
    label: str = ""
    #: It is what the instrument has just been seen to hold. An import never is.
    seen: bool = True


@dataclass
class Saved:
    snapshot: Snapshot
    #: It is an earlier snapshot, found to be still true.
    unchanged: bool = False


class Salvage(NamedTuple):
    items: dict[str, Item]
    #: Nothing was lost.
    whole: bool


def digest(model: str, scope: object, missed: object, hashes: Iterable[bytes]) -> bytes:
    head = json.dumps([model, scope, missed], default=repr).encode()
    return sha256(head + b"".join(sorted(hashes))).digest()


class Snapshots:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, draft: Draft, time: float) -> Saved:
        with self._database.transaction():
            return self.confirm(draft, time) or self.add(draft, time)

    def add(
        self, draft: Draft, time: float, flagged: bool = False, steady: Steady = versions.as_it_is
    ) -> Saved:
        row = {
            **draft._asdict(),
            "scope": json.dumps(draft.scope),
            "missed": json.dumps(draft.missed),
            "digest": _digest_of(draft),
            "item_count": len(draft.items),
            "size": sum(len(item.data) for item in draft.items),
            "created": time,
            "checked": time,
            "flagged": flagged,
        }
        del row["items"], row["seen"]
        with self._database.transaction() as sql:
            insert = f"INSERT INTO snapshots ({', '.join(row)}) VALUES (:{', :'.join(row)})"
            snapshot_id = sql.execute(insert, row).lastrowid or 0
            members = self._put_members(snapshot_id, draft.items)
            self._note(self.get(snapshot_id), draft, members, time, steady)
        self._database.problem_note = None
        return Saved(self.get(snapshot_id))

    def confirm(
        self, draft: Draft, time: float, steady: Steady = versions.as_it_is
    ) -> Saved | None:
        """Records the check on the last snapshot, if that says the same as the draft."""
        if draft.origin != "backup" and not draft.complete:
            return None
        rows = self._select(
            "instrument = ? AND complete >= ?", draft.instrument, draft.complete, limit=1
        )
        if not rows or not _is_like(last := rows[0], draft):
            return None
        with self._database.transaction() as sql:
            stored = sql.execute("SELECT digest FROM snapshots WHERE id = ?", (last.id,)).fetchone()
            if stored[0] == _digest_of(draft):
                self._put_members(last.id, draft.items)
            # Names, and the slots known to be empty, may change with a release. Content may not.
            content, whole = self.salvage(last.id)
            if not whole or any(
                item.id not in content or steady(content[item.id]) != steady(item)
                for item in draft.items
            ):
                return None
            sql.execute(
                "UPDATE snapshots SET checked = ?, checks = checks + 1, "
                "label = coalesce(nullif(?, ''), label) WHERE id = ?",
                (time, draft.label, last.id),
            )
            members = sql.execute(
                "SELECT item, id FROM members JOIN versions ON id = version WHERE snapshot = ?",
                (last.id,),
            )
            self._note(last, draft, dict(members.fetchall()), time, steady)
        self._database.problem_note = None
        return Saved(self.get(last.id), unchanged=True)

    def _put_members(self, snapshot_id: int, items: Sequence[Item]) -> dict[str, int]:
        sql = self._database.sql
        members = {item.id: versions.put(sql, item) for item in items}
        rows = [(snapshot_id, version) for version in members.values()]
        sql.executemany("INSERT OR IGNORE INTO members VALUES (?, ?)", rows)
        return members

    def _note(
        self, snapshot: Snapshot, draft: Draft, members: dict[str, int], time: float, steady: Steady
    ) -> None:
        """Keeps `now` and the library in step."""
        sql = self._database.sql
        if draft.seen and draft.origin != "import":
            whole = draft.complete or snapshot.flagged
            # What a panel dump lacks may only have been left out of it.
            scope = expand(draft.scope) if draft.origin == "backup" or whole else []
            empty = dict.fromkeys(set(scope).difference(draft.missed), versions.EMPTY)
            unit = now.Unit(draft.instrument, draft.model, steady)
            now.note(sql, unit, empty | members, time, backup=whole)
        sound_locations.note_snapshot(sql, snapshot.id, time)

    def get(self, snapshot_id: int) -> Snapshot:
        if found := self._select("id = ?", snapshot_id):
            return found[0]
        query = "SELECT 1 FROM snapshots WHERE id = ?"
        if self._database.sql.execute(query, (snapshot_id,)).fetchone():
            raise self._database.damaged(f"the details of snapshot {snapshot_id} are garbled")
        raise SysexError(
            "unknown-snapshot",
            f"There is no snapshot {snapshot_id}.",
            remedies=[remedy("list-snapshots")],
        )

    def latest(self, instrument: str) -> Snapshot | None:
        return self._first("instrument = ? AND complete", instrument)

    def last_good(self, instrument: str) -> Snapshot | None:
        """Gives the last good backup: a complete one that does not look wiped."""
        return self._first(f"instrument = ? AND {_GOOD}", instrument)

    def last_reading(self, instrument: str) -> Snapshot | None:
        """Gives the last snapshot of the whole instrument, even if that looks wiped."""
        return self._first(f"instrument = ? AND {_WHOLE}", instrument)

    def wipe_after(self, snapshot: Snapshot) -> Snapshot | None:
        """Gives the last wiped-looking snapshot between this one and the next good backup."""
        later = "instrument = ?1 AND id > ?2"
        next_good = f"SELECT coalesce(min(id), 1e18) FROM snapshots WHERE {later} AND {_GOOD}"
        return self._first(
            f"{later} AND flagged AND id < ({next_good})", snapshot.instrument, snapshot.id
        )

    def at(self, instrument: str, time: float, only_good: bool = False) -> Snapshot | None:
        """Gives the last complete snapshot that had been made by this time.

        It goes by the dates and not by the order, so that one made on a wrong clock hides no other.
        """
        condition = f"instrument = ? AND {_GOOD if only_good else 'complete'} AND created <= ?"
        return self._first(condition, instrument, time, order="created DESC, id DESC")

    def dated_out_of_order(self, snapshot: Snapshot, tolerance: float) -> Snapshot | None:
        """Gives a good backup whose date and this one's disagree about which was made first."""
        time = snapshot.created.timestamp()
        return self._first(
            f"instrument = ? AND {_GOOD} AND (id > ? AND created < ? OR id < ? AND created > ?)",
            *(snapshot.instrument, snapshot.id, time - tolerance, snapshot.id, time + tolerance),
        )

    def reading_times(self, instrument: str, only_good: bool) -> list[float]:
        """Lists the times when the whole instrument was read."""
        query = "SELECT created, checked FROM snapshots WHERE instrument = ? AND "
        rows = self._database.sql.execute(query + (_GOOD if only_good else _WHOLE), (instrument,))
        return [time for row in rows for time in row if isinstance(time, float)]

    def held(self, instrument: str) -> list[Snapshot]:
        return self._select("instrument = ? AND held", instrument)

    def made_at(self, model: str, time: float) -> list[Snapshot]:
        """Finds snapshots by their date, which a mirror knows to the microsecond."""
        return self._select("abs(created - ?) < 2e-6 AND model = ?", time, model)

    def was_pruned(self, time: float, snapshot_id: int | None = None) -> bool:
        """Tells whether the store once had a backup of this date.

        Earlier formats kept no such dates. With an id, it is enough that the store had begun by
        then, and has given out that id and deleted it.
        """
        query = (
            "SELECT EXISTS (SELECT 1 FROM pruned WHERE abs(created - ?1) < 2e-6) OR ("
            "EXISTS (SELECT 1 FROM instruments WHERE first_seen <= ?1) "
            "AND EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = 'snapshots' AND seq >= ?2) "
            "AND NOT EXISTS (SELECT 1 FROM snapshots WHERE id = ?2))"
        )
        return bool(self._database.sql.execute(query, (time, snapshot_id)).fetchone()[0])

    def count(self) -> int:
        return int(self._database.sql.execute("SELECT count(*) FROM snapshots").fetchone()[0])

    def ids(self, instrument: str) -> list[int]:
        """Lists the snapshots' ids, newest first, including those whose details are garbled."""
        query = "SELECT id FROM snapshots WHERE instrument = ? ORDER BY id DESC"
        return [row[0] for row in self._database.sql.execute(query, (instrument,))]

    def labelled(self, instrument: str, label: str) -> Snapshot | None:
        return self._first("instrument = ? AND label = ?", instrument, label)

    def newest(self, instrument: str | None, limit: int = -1) -> list[Snapshot]:
        if instrument is None:
            return self._select("true", limit=limit)
        return self._select("instrument = ?", instrument, limit=limit)

    def instruments(self) -> list[str]:
        return [
            row[0]
            for row in self._database.sql.execute("SELECT DISTINCT instrument FROM snapshots")
        ]

    def _first(self, condition: str, *values: object, order: str = "id DESC") -> Snapshot | None:
        return next(iter(self._select(condition, *values, limit=1, order=order)), None)

    def _select(
        self, condition: str, *values: object, limit: int = -1, order: str = "id DESC"
    ) -> list[Snapshot]:
        """Lists the snapshots that meet the condition, newest first.

        Garbled rows are left out, so that one cannot stop backups. `check` names them.
        """
        found = []
        lists: dict[str, list[str]] = {}
        query = f"SELECT * FROM snapshots WHERE {condition} ORDER BY {order}"
        with closing(self._database.sql.execute(query, values)) as rows:
            for row in rows:
                with suppress(*_GARBLED_ROW):
                    found.append(_snapshot(row, lists))
                if len(found) == limit:
                    break
        return found

    def salvage(self, snapshot_id: int) -> Salvage:
        """Reads those of a snapshot's items that are still intact."""
        items, whole = {}, True
        try:
            for row in self._database.sql.execute(_MEMBERS, (snapshot_id,)):
                if (item := versions.verified(row)) is None:
                    whole = False
                else:
                    items[item.id] = item
            return Salvage(items, whole and self.is_whole(snapshot_id))
        except (SysexError, sqlite3.DatabaseError):
            return Salvage(items, False)

    def damaged(self, instrument: str) -> set[int]:
        """Verifies all of an instrument's snapshots, and each item once."""
        sql = self._database.sql
        theirs = "FROM snapshots s JOIN members m ON m.snapshot = s.id WHERE s.instrument = ?"
        rows = sql.execute(
            f"{versions.WITH_DATA} WHERE v.id IN (SELECT m.version {theirs})", (instrument,)
        )
        damaged = set()
        for row in rows:
            if versions.verified(row) is None:
                damaged.update(self.holders(row["hash"]))
        return damaged | {each for each in self.ids(instrument) if not self.is_whole(each)}

    def holders(self, version_hash: bytes) -> list[int]:
        query = "SELECT snapshot FROM members JOIN versions v ON v.id = version WHERE v.hash = ?"
        return [row[0] for row in self._database.sql.execute(query, (version_hash,))]

    def items(self, snapshot_id: int, only: Collection[str] | None = None) -> dict[str, Item]:
        """Reads and verifies a snapshot's items. With `only`, damage to others does no harm."""
        items = {}
        self.get(snapshot_id)
        for row in self._database.sql.execute(_MEMBERS, (snapshot_id,)):
            # An item under a damaged name would pass for an empty slot.
            if only is None or row["item"] in only or not versions.is_labelled_rightly(row):
                if (item := versions.verified(row)) is None:
                    what = f"{row['item']!r} of snapshot {snapshot_id} does not match its hash"
                    raise self._database.damaged(what)
                items[item.id] = item
        if not self.is_whole(snapshot_id):
            raise self._database.damaged(f"snapshot {snapshot_id} has lost some of its items")
        return items

    def is_whole(self, snapshot_id: int) -> bool:
        sql = self._database.sql
        if not self._select("id = ?", snapshot_id):
            return False
        row = sql.execute("SELECT * FROM snapshots WHERE id = ?", (snapshot_id,)).fetchone()
        hashes = sql.execute(
            "SELECT CAST(v.hash AS BLOB) FROM members m JOIN versions v ON v.id = m.version "
            "JOIN blobs b ON b.id = v.blob WHERE m.snapshot = ?",
            (snapshot_id,),
        )
        found = digest(row["model"], row["scope"], row["missed"], (each[0] for each in hashes))
        return bool(found == row["digest"])

    def whole_ones(self) -> set[int]:
        """Gives the snapshots that `is_whole` holds for, much faster than by asking for each."""
        sql, whole = self._database.sql, set()
        query = "SELECT v.id, CAST(v.hash AS BLOB) FROM versions v JOIN blobs b ON b.id = v.blob"
        hashes = {str(version): found for version, found in sql.execute(query)}
        lists: dict[str, list[str]] = {}
        for row in sql.execute(
            "SELECT *, (SELECT group_concat(version) FROM members WHERE snapshot = id) AS members "
            "FROM snapshots"
        ):
            checkpoint()
            with suppress(*_GARBLED_ROW):
                _snapshot(row, lists)
                members = filter(None, map(hashes.get, (row["members"] or "").split(",")))
                if digest(row["model"], row["scope"], row["missed"], members) == row["digest"]:
                    whole.add(row["id"])
        return whole

    def contents(self, snapshot_id: int) -> dict[str, ItemInfo]:
        rows = self._database.sql.execute(
            "SELECT v.item, v.name, length(b.data), lower(hex(b.hash)) FROM members m "
            "JOIN versions v ON v.id = m.version JOIN blobs b ON b.id = v.blob "
            "WHERE m.snapshot = ?",
            (snapshot_id,),
        )
        return {row[0]: ItemInfo(*row) for row in rows}

    def update(
        self,
        snapshot_id: int,
        label: str | None = None,
        pinned: bool | None = None,
        held: bool | None = None,
        flagged: bool | None = None,
    ) -> Snapshot:
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE snapshots SET label = coalesce(?, label), pinned = coalesce(?, pinned), "
                "held = coalesce(?, held), flagged = coalesce(?, flagged) WHERE id = ?",
                (label, stored_flag(pinned), stored_flag(held), flagged, snapshot_id),
            )
        return self.get(snapshot_id)

    def retire_wipes(self, after: Snapshot, up_to: Snapshot) -> None:
        """Keeps wipes that have been made good from being `latest`."""
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE snapshots SET complete = 0 "
                "WHERE instrument = ? AND flagged AND id > ? AND id <= ?",
                (after.instrument, after.id, up_to.id),
            )

    def delete(self, snapshot_ids: Iterable[int]) -> None:
        rows = [(snapshot_id,) for snapshot_id in snapshot_ids]
        if rows:
            with self._database.transaction() as sql:
                query = "SELECT version FROM members WHERE snapshot = ?"
                dropped = {member[0] for row in rows for member in sql.execute(query, row)}
                sound_locations.forget(sql, [row[0] for row in rows])
                sql.executemany(
                    "INSERT OR IGNORE INTO pruned SELECT created FROM snapshots "
                    f"WHERE id = ? AND ({_WHOLE} OR origin = 'import')",
                    rows,
                )
                sql.executemany("DELETE FROM members WHERE snapshot = ?", rows)
                sql.executemany("DELETE FROM snapshots WHERE id = ?", rows)
                versions.collect_garbage(sql, dropped)


def _digest_of(draft: Draft) -> bytes:
    scope, missed = json.dumps(draft.scope), json.dumps(draft.missed)
    return digest(draft.model, scope, missed, map(versions.item_hash, draft.items))


def _is_like(last: Snapshot, draft: Draft) -> bool:
    facts = (draft.origin, draft.complete, draft.model, draft.missed, len(draft.items))
    # A second label needs a snapshot of its own, or the first would be lost.
    relabelled = draft.label and last.label not in ("", draft.label)
    return (
        (last.origin, last.complete, last.model, last.missed, last.item_count) == facts
        and (draft.complete or last.scope == draft.scope)
        and not relabelled
    )


def _snapshot(row: sqlite3.Row, lists: dict[str, list[str]]) -> Snapshot:
    """Decodes a row.

    The rows of one query share equal `lists`, or a long query would set off a full garbage
    collection.
    """
    fields = dict(zip(row.keys(), row, strict=True))
    for name in ("created", "checked"):
        fields[name] = datetime.fromtimestamp(fields[name], UTC)
    for name in ("pinned", "held"):
        fields[name] = bool(fields[name])
    scope, missed = fields["scope"], fields["missed"]
    for text in {scope, missed}.difference(lists):
        lists[text] = msgspec.json.decode(text, type=list[str])
    snapshot = msgspec.convert(fields | {"scope": [], "missed": []}, Snapshot, strict=False)
    snapshot.scope, snapshot.missed = lists[scope], lists[missed]
    return snapshot
