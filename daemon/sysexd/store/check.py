"""Verifying every hash in the store."""

import sqlite3
from contextlib import suppress
from hashlib import sha256
from typing import NamedTuple

import msgspec

from sysex_protocols.interruption import checkpoint
from sysex_protocols.remedies import Remedy, remedy

from . import Store, versions
from .database import GARBLED

_MOST_PROBLEMS = 200


class CheckResult(msgspec.Struct):
    ok: bool = True
    snapshots: int = 0
    blobs: int = 0
    bytes: int = 0
    damaged_snapshots: list[int] = []
    problems: list[str] = []
    sounds: int = 0
    remedies: list[Remedy] = []
    #: The sounds that mending has dropped, each with the files that it was collected from.
    dropped: list[str] = []


class _Damage(NamedTuple):
    snapshots: set[int]
    blobs: set[int]


def check(store: Store, structure: bool = True) -> CheckResult:
    """Checks the store. Without `structure`, the caller must have `is_intact` look at that."""
    result, damage = CheckResult(), _Damage(set(), set())
    steps = [_check_blobs, _check_versions, _check_snapshots, _check_sounds, _check_records]
    for step in [_check_structure, *steps] if structure else steps:
        try:
            step(store, result, damage)
        except (sqlite3.DatabaseError, *GARBLED) as error:
            result.problems.append(f"Part of the file cannot be read: {error}.")
    result.damaged_snapshots = sorted(damage.snapshots)
    result.ok = not result.problems
    del result.problems[_MOST_PROBLEMS:]
    return result


def _check_structure(store: Store, result: CheckResult, _: _Damage) -> None:
    store.database.look_for_damaged_files()
    if note := store.database.damaged_file_note:
        result.problems.append(note.message)
    rows = store.database.sql.execute("PRAGMA main.integrity_check")
    result.problems += [f"SQLite reports: {row[0]}" for row in rows if row[0] != "ok"]


def _check_blobs(store: Store, result: CheckResult, damage: _Damage) -> None:
    query = "SELECT id, hash, CAST(data AS BLOB) FROM blobs"
    for blob, expected, data in store.database.sql.execute(query):
        checkpoint()
        result.blobs += 1
        result.bytes += len(data)
        if sha256(data).digest() != expected:
            damage.blobs.add(blob)
            result.problems.append(f"Blob {blob} does not match its hash.")


def _check_versions(store: Store, result: CheckResult, damage: _Damage) -> None:
    sql = store.database.sql
    for row in sql.execute(versions.WITH_DATA):
        checkpoint()
        if versions.verified(row) is None:
            ids = store.snapshots.holders(row["hash"])
            damage.snapshots.update(ids)
            result.problems.append(f"{row['item']!r} is damaged in snapshots {ids[:20]}.")


def _check_snapshots(store: Store, result: CheckResult, damage: _Damage) -> None:
    known_whole = set()
    # If one page cannot be read, each snapshot is asked by itself.
    with suppress(sqlite3.DatabaseError, *GARBLED):
        known_whole = store.snapshots.whole_ones()
    for (snapshot_id,) in store.database.sql.execute("SELECT id FROM snapshots").fetchall():
        checkpoint()
        result.snapshots += 1
        try:
            whole = snapshot_id in known_whole or store.snapshots.is_whole(snapshot_id)
        except sqlite3.DatabaseError:
            whole = False
        if not whole:
            damage.snapshots.add(snapshot_id)
            result.problems.append(f"Snapshot {snapshot_id} does not match its digest.")


def _check_sounds(store: Store, result: CheckResult, damage: _Damage) -> None:
    result.sounds = store.sounds.count()
    damaged = store.sounds.damaged(damage.blobs)
    result.problems += [f"{store.sounds.title(each)} does not match its hash." for each in damaged]
    if damaged:
        result.remedies.append(remedy("mend-store"))


def _check_records(store: Store, result: CheckResult, _: _Damage) -> None:
    garbled = [f"operation {number}" for number in store.operations.garbled()]
    garbled += [f"job {job_id}" for job_id in store.job_history.garbled_jobs()]
    result.problems += [f"The record of {what} is garbled." for what in garbled]
    if garbled and not result.remedies:
        result.remedies.append(remedy("mend-store"))
    query = (
        "SELECT instrument, item FROM now "
        "WHERE version AND version NOT IN (SELECT id FROM versions)"
    )
    result.problems += [
        f"The record of what {row[1]!r} of {row[0]!r} holds is lost. Reading or sending it again "
        "mends that."
        for row in store.database.sql.execute(query)
    ]
