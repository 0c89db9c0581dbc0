"""Snapshots: each written in one transaction, and checked against its hashes when read."""

import json
import sqlite3
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from typing import Literal, NamedTuple

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.items import Item

from . import versions
from .database import Database

Origin = Literal["backup", "before-restore", "import", "receive"]


class Snapshot(msgspec.Struct, kw_only=True):
    id: int
    instrument: str
    model: str
    origin: Origin
    #: The whole instrument, with nothing missed and not wiped blank. Only this can be `latest`.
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
    #: Most items vanished or changed at once.
    flagged: bool
    #: It came before a flagged one, and is kept until released.
    held: bool


class ItemInfo(msgspec.Struct):
    id: str
    name: str
    size: int
    sha256: str


class Draft(NamedTuple):
    instrument: str
    model: str
    origin: Origin
    items: Sequence[Item]
    scope: list[str]
    complete: bool = False
    missed: list[str] = []
    label: str = ""


@dataclass
class Saved:
    snapshot: Snapshot
    #: It is an earlier snapshot, found to be still true.
    unchanged: bool = False
    #: The snapshot that this one put on hold.
    held: int | None = None


def digest(model: str, scope: object, missed: object, hashes: Iterable[bytes]) -> bytes:
    head = json.dumps([model, scope, missed], default=repr).encode()
    return sha256(head + b"".join(sorted(hashes))).digest()


class Snapshots:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, draft: Draft, now: float, suspect_after: int | None = None) -> Saved:
        """`suspect_after` flags the new snapshot and holds that earlier one."""
        scope, missed = json.dumps(draft.scope), json.dumps(draft.missed)
        key = digest(draft.model, scope, missed, map(versions.item_hash, draft.items))
        with self._database.transaction() as sql:
            members = [versions.put(sql, item) for item in draft.items]
            if (same := self._still_true(draft, key)) is not None:
                snapshot_id = same
                sql.execute(
                    "UPDATE snapshots SET checked = ?, checks = checks + 1, "
                    "label = coalesce(nullif(?, ''), label) WHERE id = ?",
                    (now, draft.label, same),
                )
            else:
                row = {
                    **draft._asdict(),
                    "scope": scope,
                    "missed": missed,
                    "digest": key,
                    "item_count": len(draft.items),
                    "size": sum(len(item.data) for item in draft.items),
                    "created": now,
                    "checked": now,
                    "flagged": suspect_after is not None,
                }
                del row["items"]
                insert = f"INSERT INTO snapshots ({', '.join(row)}) VALUES (:{', :'.join(row)})"
                snapshot_id = sql.execute(insert, row).lastrowid or 0
                sql.execute("UPDATE snapshots SET held = 1 WHERE id = ?", (suspect_after,))
            sql.executemany(
                "INSERT OR IGNORE INTO members VALUES (?, ?)",
                [(snapshot_id, member) for member in members],
            )
        self._database.problem = ""
        if same is not None:
            return Saved(self.get(same), unchanged=True)
        return Saved(self.get(snapshot_id), held=suspect_after)

    def _still_true(self, draft: Draft, key: bytes) -> int | None:
        if draft.origin != "backup" and not draft.complete:
            return None
        row = self._database.sql.execute(
            "SELECT * FROM snapshots "
            "WHERE instrument = ? AND complete >= ? ORDER BY id DESC LIMIT 1",
            (draft.instrument, draft.complete),
        ).fetchone()
        if row is None or row["digest"] != key:
            return None
        facts = (draft.complete, draft.model, json.dumps(draft.scope), json.dumps(draft.missed))
        if (row["complete"], row["model"], row["scope"], row["missed"]) != facts:
            return None
        # A second label needs a snapshot of its own, or the first would be lost.
        relabelled = draft.label and row["label"] not in ("", draft.label)
        return None if relabelled or row["origin"] != draft.origin else int(row["id"])

    def get(self, snapshot_id: int) -> Snapshot:
        if found := self._select("id = ?", snapshot_id):
            return found[0]
        raise SysexError(
            "unknown-snapshot",
            f"There is no snapshot {snapshot_id}. `sysexd snapshots` lists them.",
        )

    def latest(self, instrument: str) -> Snapshot | None:
        return next(iter(self._select("instrument = ? AND complete", instrument, limit=1)), None)

    def last_whole_reading(self, instrument: str) -> float | None:
        """When the whole instrument was last read, even if it was then found blank."""
        query = "SELECT max(checked) FROM snapshots WHERE instrument = ? AND (complete OR flagged)"
        checked = self._database.sql.execute(query, (instrument,)).fetchone()[0]
        return checked if isinstance(checked, float) else None

    def labelled(self, instrument: str, label: str) -> Snapshot | None:
        return next(
            iter(self._select("instrument = ? AND label = ?", instrument, label, limit=1)), None
        )

    def newest(self, instrument: str | None, limit: int = -1) -> list[Snapshot]:
        if instrument is None:
            return self._select("true", limit=limit)
        return self._select("instrument = ?", instrument, limit=limit)

    def instruments(self) -> list[str]:
        return [
            row[0]
            for row in self._database.sql.execute("SELECT DISTINCT instrument FROM snapshots")
        ]

    def _select(self, condition: str, *values: object, limit: int = -1) -> list[Snapshot]:
        query = f"SELECT * FROM snapshots WHERE {condition} ORDER BY id DESC LIMIT ?"
        try:
            return [_snapshot(row) for row in self._database.sql.execute(query, (*values, limit))]
        except (TypeError, ValueError, OverflowError, KeyError):
            raise self._database.damaged("a snapshot's details are garbled") from None

    def items(self, snapshot_id: int, only: Collection[str] | None = None) -> dict[str, Item]:
        """With `only`, damage to other items does no harm."""
        items = {}
        for row in self._database.sql.execute(
            f"{versions.WITH_DATA} JOIN members m ON m.version = v.id WHERE m.snapshot = ?",
            (snapshot_id,),
        ):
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
        self.get(snapshot_id)
        row = sql.execute("SELECT * FROM snapshots WHERE id = ?", (snapshot_id,)).fetchone()
        hashes = sql.execute(
            "SELECT CAST(v.hash AS BLOB) FROM members m JOIN versions v ON v.id = m.version "
            "JOIN blobs b ON b.id = v.blob WHERE m.snapshot = ?",
            (snapshot_id,),
        )
        found = digest(row["model"], row["scope"], row["missed"], (each[0] for each in hashes))
        return bool(found == row["digest"])

    def contents(self, snapshot_id: int) -> dict[str, ItemInfo]:
        rows = self._database.sql.execute(
            "SELECT v.item, v.name, length(b.data), lower(hex(b.hash)) FROM members m "
            "JOIN versions v ON v.id = m.version JOIN blobs b ON b.id = v.blob "
            "WHERE m.snapshot = ?",
            (snapshot_id,),
        )
        return {row[0]: ItemInfo(*row) for row in rows}

    def appearances(self, instrument: str, item_id: str) -> dict[int, tuple[ItemInfo, str]]:
        """One item and its form in each snapshot that has it."""
        rows = self._database.sql.execute(
            "SELECT s.id, v.form, v.item, v.name, length(b.data), lower(hex(b.hash)) "
            "FROM snapshots s CROSS JOIN members m ON m.snapshot = s.id "
            "JOIN versions v ON v.id = m.version JOIN blobs b ON b.id = v.blob "
            "WHERE s.instrument = ? AND v.item = ?",
            (instrument, item_id),
        )
        return {row[0]: (ItemInfo(*tuple(row)[2:]), row[1]) for row in rows}

    def update(
        self, snapshot_id: int, label: str | None, pinned: bool | None, held: bool | None
    ) -> Snapshot:
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE snapshots SET label = coalesce(?, label), pinned = coalesce(?, pinned), "
                "held = coalesce(?, held) WHERE id = ?",
                (label, pinned, held, snapshot_id),
            )
        return self.get(snapshot_id)

    def delete(self, snapshot_ids: Iterable[int]) -> None:
        rows = [(snapshot_id,) for snapshot_id in snapshot_ids]
        if rows:
            with self._database.transaction() as sql:
                sql.executemany("DELETE FROM members WHERE snapshot = ?", rows)
                sql.executemany("DELETE FROM snapshots WHERE id = ?", rows)
                versions.collect_garbage(sql)


def _snapshot(row: sqlite3.Row) -> Snapshot:
    fields = dict(row)
    for name in ("scope", "missed"):
        fields[name] = msgspec.json.decode(fields[name])
    for name in ("created", "checked"):
        fields[name] = datetime.fromtimestamp(fields[name], UTC)
    return msgspec.convert(fields, Snapshot, strict=False)
