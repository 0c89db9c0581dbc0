"""What the daemon has done: jobs, restores, and what it sent to instruments that cannot be read."""

import json
from collections.abc import Sequence
from hashlib import sha256

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Item, Mode

from . import versions
from .database import Database

MAX_JOBS = 5000


class RestoreRequest(msgspec.Struct, frozen=True, kw_only=True):
    """Enough to run a restore again."""

    #: One snapshot; or for an undo, those saved before each try of the restore, oldest first.
    snapshots: tuple[int, ...]
    undo: bool = False
    items: tuple[str, ...] | None = None
    exact: bool = False
    to: str | None = None
    #: In place of a snapshot: sounds of the library, one for each of `items`.
    sounds: tuple[int, ...] = ()
    #: For an undo: raw values for parameters that lie in no item.
    settings: dict[str, list[int]] = {}
    #: For an undo: items of which some part may have gone where no request reads.
    unconfirmed: tuple[str, ...] = ()


class RestoreRecord(msgspec.Struct, frozen=True, kw_only=True):
    """Written before the first byte, so that it outlives a crash."""

    #: 0 for a `set`, `write` or `send`, which can be undone but not finished.
    job: int
    request: RestoreRequest
    mode: Mode
    #: What each try was about to overwrite, oldest first.
    saved: tuple[int, ...] = ()
    #: The items that the last try set out to change, as opposed to those saved as a precaution.
    changed: tuple[str, ...]
    #: What parameters that lie in no item held before.
    settings: dict[str, list[int]] = {}
    #: Could be read, but what was read could not confirm the write.
    unconfirmed: tuple[str, ...] = ()
    finished: bool = False


def _seal(instrument: str, fields: dict[str, object]) -> str:
    return sha256(json.dumps([instrument, fields], sort_keys=True).encode()).hexdigest()[:16]


class Journal:
    def __init__(self, database: Database) -> None:
        self._database = database

    def first_seen(self, instrument: str, now: float) -> float:
        """A time that is garbled, or in the future, is replaced."""
        query = "SELECT first_seen FROM instruments WHERE name = ? AND first_seen BETWEEN 0 AND ?"
        if row := self._database.sql.execute(query, (instrument, now)).fetchone():
            return float(row[0])
        with self._database.transaction() as sql:
            sql.execute("INSERT OR REPLACE INTO instruments VALUES (?, ?)", (instrument, now))
        return now

    def last_job_id(self) -> int:
        return int(self._database.sql.execute("SELECT max(id) FROM jobs").fetchone()[0] or 0)

    def save_job(self, job_id: int, instrument: str, ended: bool, record: bytes) -> None:
        with self._database.transaction() as sql:
            row = (job_id, instrument, ended, record.decode())
            sql.execute("INSERT OR REPLACE INTO jobs VALUES (?, ?, ?, ?)", row)
            sql.execute("DELETE FROM jobs WHERE id <= ?", (job_id - MAX_JOBS,))

    def job(self, job_id: int) -> list[bytes]:
        return self._records("jobs WHERE id = ?", job_id)

    def open_jobs(self) -> list[bytes]:
        return self._records("jobs WHERE NOT ended")

    def jobs(self, instrument: str | None, limit: int) -> list[bytes]:
        query = "jobs WHERE instrument = coalesce(?, instrument)"
        return self._records(f"{query} ORDER BY id DESC LIMIT ?", instrument, limit)

    def last_restore(self, instrument: str) -> RestoreRecord | None:
        records = self._restores()
        if instrument in records and records[instrument] is None:
            raise SysexError(
                "store-damaged",
                f"The record of the last restore to {instrument} is garbled, so it cannot be "
                "undone or finished. Restore its `before-restore` snapshot instead; `sysexd "
                "snapshots` lists them.",
            )
        return records.get(instrument)

    def garbled_restores(self) -> list[str]:
        return [instrument for instrument, record in self._restores().items() if record is None]

    def _restores(self) -> dict[str, RestoreRecord | None]:
        rows = self._database.sql.execute("SELECT instrument, CAST(record AS BLOB) FROM restores")
        return {row[0]: self._restore(*row) for row in rows.fetchall()}

    def _restore(self, instrument: str, text: bytes) -> RestoreRecord | None:
        """A flipped digit would have `undo` write the wrong snapshot, so records are sealed."""
        try:
            fields = msgspec.json.decode(text, type=dict[str, object])
            seal = fields.pop("seal", None)
            record = msgspec.convert(fields, RestoreRecord)
        except (ValueError, TypeError):
            return None
        query = "SELECT 1 FROM snapshots WHERE id = ? AND instrument = ? AND origin = ?"
        sound = (
            fields.keys() <= set(RestoreRecord.__struct_fields__)
            # The first release did not seal its records.
            and seal in (None, _seal(instrument, fields))
            and all(
                self._database.sql.execute(query, (saved, instrument, "before-restore")).fetchone()
                for saved in record.saved
            )
        )
        return record if sound else None

    def needed_snapshots(self) -> set[int]:
        """Those without which a restore could not be undone or finished."""
        needed: set[int] = set()
        for record in self._restores().values():
            if record is None:
                query = "SELECT id FROM snapshots WHERE origin = 'before-restore'"
                needed.update(row[0] for row in self._database.sql.execute(query))
            else:
                needed.update(record.saved, () if record.finished else record.request.snapshots)
        return needed

    def save_restore(self, instrument: str, record: RestoreRecord) -> None:
        fields = msgspec.to_builtins(record)
        text = msgspec.json.encode(fields | {"seal": _seal(instrument, fields)}).decode()
        with self._database.transaction() as sql:
            sql.execute("INSERT OR REPLACE INTO restores VALUES (?, ?)", (instrument, text))

    def move_last_restore(self, old: str, new: str) -> None:
        """Before its snapshots move. A garbled one stays, and so goes on protecting them."""
        records = self._restores()
        with self._database.transaction() as sql:
            if record := records.get(old):
                sql.execute("DELETE FROM restores WHERE instrument = ?", (old,))
                if new not in records:
                    self.save_restore(new, record)

    def garbled_jobs(self) -> list[int]:
        query = "SELECT id FROM jobs WHERE NOT json_valid(CAST(record AS TEXT))"
        return [row[0] for row in self._database.sql.execute(query)]

    def drop_garbled(self) -> None:
        with self._database.transaction() as sql:
            for instrument, text in sql.execute(
                "SELECT instrument, CAST(record AS BLOB) FROM restores"
            ).fetchall():
                if self._restore(instrument, text) is None:
                    sql.execute("DELETE FROM restores WHERE CAST(record AS BLOB) = ?", (text,))
            sql.executemany("DELETE FROM jobs WHERE id = ?", zip(self.garbled_jobs()))

    def record(self, instrument: str, model: str, items: Sequence[Item]) -> None:
        with self._database.transaction() as sql:
            self.forget(instrument, model, [item.id for item in items])
            for item in items:
                sql.execute(
                    "INSERT INTO records "
                    "SELECT ?, ?, ?, ?, coalesce(max(sequence), 0) + 1 FROM records",
                    (instrument, model, item.id, versions.put(sql, item)),
                )

    def forget(self, instrument: str, model: str, item_ids: Sequence[str]) -> None:
        chosen = (
            "records WHERE instrument = ? AND model = ? "
            "AND item IN (SELECT value FROM json_each(?))"
        )
        values = (instrument, model, json.dumps(item_ids))
        with self._database.transaction() as sql:
            if dropped := [row[0] for row in sql.execute(f"SELECT version FROM {chosen}", values)]:
                sql.execute(f"DELETE FROM {chosen}", values)
                versions.collect_garbage(sql, dropped)

    def recorded(self, instrument: str, model: str) -> dict[str, Item]:
        """Oldest first."""
        items = {}
        for row in self._database.sql.execute(
            f"{versions.WITH_DATA} JOIN records r ON r.version = v.id "
            "WHERE r.instrument = ? AND r.model = ? ORDER BY r.sequence",
            (instrument, model),
        ):
            if (item := versions.verified(row)) is None:
                raise self._database.damaged(f"the record of {row['item']!r} fails its hash")
            items[item.id] = item
        return items

    def _records(self, source: str, *values: object) -> list[bytes]:
        """As bytes, so that a garbled one fails when it is decoded and takes no others with it."""
        rows = self._database.sql.execute(f"SELECT CAST(record AS BLOB) FROM {source}", values)
        return [row[0] for row in rows]
