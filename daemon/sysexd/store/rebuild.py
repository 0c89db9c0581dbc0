"""Rescuing the rows of a file whose structure is damaged.

Writing into such a file destroys more: SQLite hands out row ids that are in use, and overwrites
cells that it takes for free. So the rows go to a new file first.
"""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cache, partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from . import lineage, schema

Row = tuple[Any, ...]

_UNREADABLE = (sqlite3.DatabaseError, UnicodeDecodeError, MemoryError)
# Row ids are tried one by one past an unreadable page, until this many in a row are not there.
_LONGEST_GAP = 20_000
_MOST_ROWS_IN_A_PAGE = 700


def is_intact(sql: sqlite3.Connection, version: int | None = None) -> bool:
    try:
        expected = _expected_tables(version or len(schema.MIGRATIONS))
        verdict = sql.execute("PRAGMA main.integrity_check(1)").fetchone()[0]
        return bool(verdict == "ok") and expected.items() <= _tables(sql).items()
    except _UNREADABLE as error:
        # A lock or a failing read says nothing of the structure.
        if (
            isinstance(error, sqlite3.OperationalError)
            and error.sqlite_errorcode != sqlite3.SQLITE_ERROR
        ):
            raise
        return False


@cache
def _expected_tables(version: int) -> dict[str, list[tuple[object, ...]]]:
    with closing(sqlite3.connect(":memory:")) as fresh:
        schema.migrate(fresh, 0, version)
        return _tables(fresh)


def _tables(sql: sqlite3.Connection) -> dict[str, list[tuple[object, ...]]]:
    names = [
        row[0] for row in sql.execute("SELECT name FROM main.sqlite_master WHERE type = 'table'")
    ]
    return {
        name: list(map(tuple, sql.execute("SELECT * FROM pragma_table_info(?)", (name,))))
        for name in names
    }


def rebuild(source: Path, path: Path, version: int | None = None) -> None:
    scratch = shutil.copyfile(source, path.with_name("damaged"))
    with (
        closing(sqlite3.connect(path, isolation_level=None)) as fresh,
        closing(sqlite3.connect(scratch, isolation_level=None)) as damaged,
    ):
        fresh.execute("BEGIN")
        schema.migrate(fresh, 0, version)
        damaged.text_factory = partial(bytes.decode, errors="replace")
        _mend_definitions(damaged, fresh)
        for table, columns in _tables(fresh).items():
            insert = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(columns))})"
            rows = _rows(damaged, table)
            first_column = columns[0][1]
            if first_column == "id":
                rows = _with_ids_sorted_out(rows, fresh, table)
            for row in rows:
                with suppress(sqlite3.IntegrityError, sqlite3.ProgrammingError, OverflowError):
                    fresh.execute(insert, row)
        # A new snapshot must not take the id of a lost one, whose members are still there.
        _renumber(fresh, "snapshots", "SELECT snapshot FROM members")
        if "sounds" in _tables(fresh):
            users = (f"SELECT sound FROM {table}" for table in ("mentions", "sightings", "tags"))
            _renumber(fresh, "sounds", " UNION ".join(users))
            _renumber(fresh, "mentions", "SELECT 0")
        if "operations" in _tables(fresh):
            _renumber(fresh, "operations", "SELECT operation FROM operation_slots")
        if "lineage" in _tables(fresh):
            lineage.begin_anew(fresh)
        fresh.execute("COMMIT")


def _renumber(fresh: sqlite3.Connection, table: str, references: str) -> None:
    [(highest,)] = fresh.execute(
        "SELECT max(id) FROM (SELECT seq AS id FROM sqlite_sequence WHERE name = ? "
        f"UNION {references}) WHERE id BETWEEN 0 AND 1e15",
        (table,),
    )
    fresh.execute("DELETE FROM sqlite_sequence WHERE name = ?", (table,))
    fresh.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, highest or 0))


def _mend_definitions(damaged: sqlite3.Connection, fresh: sqlite3.Connection) -> None:
    """Restores the tables' definitions, where one garbled comma would hide a whole column."""
    with suppress(*_UNREADABLE):
        damaged.execute("PRAGMA writable_schema = ON")
        definitions = fresh.execute("SELECT sql, name FROM sqlite_master WHERE type = 'table'")
        damaged.executemany("UPDATE sqlite_master SET sql = ? WHERE name = ?", definitions)
    damaged.execute("PRAGMA writable_schema = RESET")


def _with_ids_sorted_out(
    rows: Iterator[Row], fresh: sqlite3.Connection, table: str
) -> Iterator[Row]:
    """Yields the rows so that a garbled id cannot push out the row that really has it.

    A row whose id is out of order comes last, and takes its likely id if its own is in use.
    """

    def row_with_same_id(row: Row) -> object:
        return fresh.execute(f"SELECT * FROM {table} WHERE id = ?", row[:1]).fetchone()

    displaced = []
    last = 0
    for row, following in pairwise(chain(rows, [()])):
        if row[0] <= last or (following and last < following[0] <= row[0] != last + 1):
            if row_with_same_id(row) != row:
                displaced.append((last + 1, row))
        else:
            last = row[0]
            yield row
    for likely_id, row in displaced:
        yield row if row_with_same_id(row) in (None, row) else (likely_id, *row[1:])


def _rows(sql: sqlite3.Connection, table: str) -> Iterator[Row]:
    scan = f"SELECT * FROM {table} NOT INDEXED"
    scanned = 0
    with suppress(*_UNREADABLE):
        for row in sql.execute(scan):
            scanned += 1
            yield row
        return
    # The cursor reads ahead, and so drops the intact row before a bad one. A search by id may
    # stumble over the bad one too, so its neighbours are fetched by position.
    for position in range(scanned, scanned + _MOST_ROWS_IN_A_PAGE):
        with suppress(*_UNREADABLE):
            yield from sql.execute(f"{scan} LIMIT 1 OFFSET ?", (position,))
    key = {"members": "snapshot", "sightings": "sound", "tags": "sound"}.get(table, "rowid")
    number, last_found = 1, 0
    while number - last_found < _LONGEST_GAP:
        with suppress(*_UNREADABLE):
            for row in sql.execute(f"SELECT * FROM {table} WHERE {key} = ?", (number,)):
                last_found = number
                yield row
        number += 1
