"""The history of jobs, and when each instrument was first seen."""

from .database import Database

MAX_JOBS = 5000


class JobHistory:
    def __init__(self, database: Database) -> None:
        self._database = database

    def first_seen(self, instrument: str, now: float) -> float:
        """Gives when the instrument was first seen. A garbled or future time becomes `now`."""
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

    def garbled_jobs(self) -> list[int]:
        query = "SELECT id FROM jobs WHERE NOT json_valid(CAST(record AS TEXT))"
        return [row[0] for row in self._database.sql.execute(query)]

    def drop_garbled(self) -> None:
        with self._database.transaction() as sql:
            sql.executemany("DELETE FROM jobs WHERE id = ?", zip(self.garbled_jobs()))

    def _records(self, source: str, *values: object) -> list[bytes]:
        """Selects records as bytes, so that a garbled one fails alone, when it is decoded."""
        rows = self._database.sql.execute(f"SELECT CAST(record AS BLOB) FROM {source}", values)
        return [row[0] for row in rows]
