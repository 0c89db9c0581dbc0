"""Putting a copy of the store in its place, once it has been verified."""

import struct
import tempfile
from pathlib import Path

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.interruption import checkpoint, is_cancelled
from sysex_protocols.remedies import Remedy, remedy

from . import Store, check, lineage, room, schema
from .database import FILE_NAME, Database
from .file_swap import swap_in

_SQLITE = b"SQLite format 3\0"
#: How an SQLite file begins: its mark, its user version and its application id.
_HEADER = struct.Struct(">16s44xi4xi")
_STEPS_BETWEEN_CHECKPOINTS = 1000


class Replaced(msgspec.Struct):
    store: str
    snapshots: int
    #: Where the store that was replaced is now.
    previous: str | None


class Incoming:
    """A copy on its way in. It lies in the store's own folder, so one rename puts it in place."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._folder = tempfile.TemporaryDirectory(dir=database.directory, prefix=room.INCOMING)
        self._path = Path(self._folder.name) / FILE_NAME
        self._snapshots = 0
        self.size = 0

    def append(self, data: bytes) -> None:
        try:
            with self._path.open("ab") as file:
                self.size += file.write(data)
        except OSError as error:
            if self._database.is_out_of_room(error):
                raise _no_room(self._database) from None
            raise

    def discard(self) -> None:
        self._folder.cleanup()

    def verify(self, accept_damage: bool) -> None:
        self._check_header()
        copy = Store(self._path.parent)
        try:
            try:
                copy.database.guarded(copy.database.open)
            except SysexError as error:
                if error.kind == "store-full":
                    raise _no_room(self._database) from None
                what = "is damaged" if error.kind == "store-damaged" else "cannot be opened"
                reason = f"It {what} ({error.__cause__ or error.kind})."
                raise _refused("unreadable-copy", reason) from None
            result = interruptible_check(copy)
            if result.ok or accept_damage:
                with copy.database.transaction() as sql:
                    lineage.begin_anew(sql)
        finally:
            copy.database.close()
        if not result.ok and not accept_damage:
            reason = f"It is damaged: {result.problems[0]}"
            raise _refused("damaged-copy", reason, remedy("accept-damage"))
        self._snapshots = result.snapshots

    def _check_header(self) -> None:
        with self._path.open("rb") as file:
            header = file.read(_HEADER.size).ljust(_HEADER.size)
        mark, version, application = _HEADER.unpack(header)
        if (mark, application) != (_SQLITE, schema.APPLICATION_ID):
            raise _refused("not-a-store", "It is not a store.", remedy("copy-store"))
        if version > len(schema.MIGRATIONS):
            raise _refused("newer-store", f"It has format {version}, from a newer sysexd.")

    def put_in_place(self) -> Replaced:
        """Swaps the copy in. The caller must hold the folder's lock, and have no connection."""
        target = self._database.path
        aside = swap_in(self._path, target, "replaced")
        self._database.problem_note = None
        return Replaced(str(target), self._snapshots, str(aside) if aside else None)


def interruptible_check(store: Store, structure: bool = True) -> check.CheckResult:
    """Checks the store. A cancellation breaks off each query, and the result is thrown away."""
    sql = store.database.sql
    sql.set_progress_handler(is_cancelled.get(), _STEPS_BETWEEN_CHECKPOINTS)
    try:
        return check.check(store, structure)
    finally:
        sql.set_progress_handler(None, 0)
        checkpoint()


def _no_room(database: Database) -> SysexError:
    return SysexError(
        "store-full",
        f"The disk of {database.directory} is full. It needs room for the copy beside the old "
        "store, which is untouched. Free some space, or stop the daemon and move the old store to "
        "another disk.",
    )


def _refused(cause: str, reason: str, *remedies: Remedy) -> SysexError:
    summary = f"The file cannot be put back. {reason} The store is untouched."
    return SysexError("bad-file", summary, cause=cause, remedies=remedies)
