"""What the daemon has done: jobs, restores, and what it sent to instruments that cannot be read."""

from collections.abc import Iterable

import msgspec

from sysex_protocols.items import Item, Mode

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


class RestoreRecord(msgspec.Struct, frozen=True, kw_only=True):
    """Written before the first byte, so that it outlives a crash."""

    job: int
    request: RestoreRequest
    mode: Mode
    #: What each try was about to overwrite, oldest first.
    saved: tuple[int, ...] = ()
    #: The items that the last try set out to change, as opposed to those saved as a precaution.
    changed: tuple[str, ...]
    finished: bool = False


class Journal:
    def __init__(self, database: Database) -> None:
        self._database = database

    def first_seen(self, instrument: str, now: float) -> float:
        query = "SELECT first_seen FROM instruments WHERE name = ?"
        if row := self._database.sql.execute(query, (instrument,)).fetchone():
            return float(row[0])
        with self._database.transaction() as sql:
            sql.execute("INSERT INTO instruments VALUES (?, ?)", (instrument, now))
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
        texts = self._records("restores WHERE instrument = ?", instrument)
        return msgspec.json.decode(texts[0], type=RestoreRecord) if texts else None

    def needed_snapshots(self) -> set[int]:
        """Those without which a restore could not be undone or finished."""
        needed: set[int] = set()
        for text in self._records("restores"):
            record = msgspec.json.decode(text, type=RestoreRecord)
            needed.update(record.saved, () if record.finished else record.request.snapshots)
        return needed

    def save_restore(self, instrument: str, record: RestoreRecord) -> None:
        with self._database.transaction() as sql:
            text = msgspec.json.encode(record).decode()
            sql.execute("INSERT OR REPLACE INTO restores VALUES (?, ?)", (instrument, text))

    def record(self, instrument: str, model: str, items: Iterable[Item]) -> None:
        with self._database.transaction() as sql:
            for item in items:
                sql.execute(
                    "INSERT OR REPLACE INTO records "
                    "SELECT ?, ?, ?, ?, coalesce(max(sequence), 0) + 1 FROM records",
                    (instrument, model, item.id, versions.put(sql, item)),
                )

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
