"""Verifying every hash in the store."""

import sqlite3
from functools import partial
from hashlib import sha256

import msgspec

from sysex_protocols.errors import SysexError

from . import Store, versions

_MOST_PROBLEMS = 200


class CheckResult(msgspec.Struct):
    ok: bool = True
    snapshots: int = 0
    blobs: int = 0
    bytes: int = 0
    damaged_snapshots: list[int] = []
    problems: list[str] = []


def check(store: Store) -> CheckResult:
    result = CheckResult()
    damaged: set[int] = set()
    for step in (_check_structure, _check_blobs, _check_versions, _check_snapshots):
        try:
            step(store, result, damaged)
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            result.problems.append(f"Part of the file cannot be read: {error}.")
    result.damaged_snapshots = sorted(damaged)
    result.ok = not result.problems
    del result.problems[_MOST_PROBLEMS:]
    return result


def _check_structure(store: Store, result: CheckResult, _: set[int]) -> None:
    rows = store.database.sql.execute("PRAGMA integrity_check")
    result.problems += [f"SQLite reports: {row[0]}" for row in rows if row[0] != "ok"]


def _check_blobs(store: Store, result: CheckResult, _: set[int]) -> None:
    query = "SELECT id, hash, CAST(data AS BLOB) FROM blobs"
    for blob, expected, data in store.database.sql.execute(query):
        result.blobs += 1
        result.bytes += len(data)
        if sha256(data).digest() != expected:
            result.problems.append(f"Blob {blob} does not match its hash.")


def _check_versions(store: Store, result: CheckResult, damaged: set[int]) -> None:
    sql = store.database.sql
    for row in sql.execute(versions.WITH_DATA):
        if versions.verified(row) is None:
            holders = sql.execute(
                "SELECT snapshot FROM members JOIN versions v ON v.id = version WHERE v.hash = ?",
                (row["hash"],),
            )
            ids = [holder[0] for holder in holders]
            damaged.update(ids)
            result.problems.append(f"{row['item']!r} is damaged in snapshots {ids[:20]}.")


def _check_snapshots(store: Store, result: CheckResult, damaged: set[int]) -> None:
    for (snapshot_id,) in store.database.sql.execute("SELECT id FROM snapshots").fetchall():
        result.snapshots += 1
        try:
            whole = store.database.guarded(partial(store.snapshots.is_whole, snapshot_id))
        except SysexError:
            whole = False
        if not whole:
            damaged.add(snapshot_id)
            result.problems.append(f"Snapshot {snapshot_id} does not match its digest.")
