"""Putting a copy of the store in its place. What was there is kept beside it."""

import os
import shutil
import tempfile
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import msgspec

from sysex_protocols.errors import SysexError

from . import Store, check
from .database import FILE_NAME, Database

# SQLite would play these back into the copy, and so damage it.
_COMPANIONS = ("-journal", "-wal", "-shm")
_SQLITE = b"SQLite format 3\0"


class Replaced(msgspec.Struct):
    store: str
    snapshots: int
    #: Where the store that was replaced is now.
    previous: str | None


class Incoming:
    """A copy on its way in. It lies in the store's own folder, so one rename puts it in place."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._folder = tempfile.TemporaryDirectory(dir=database.directory, prefix=".incoming-")
        self._path = Path(self._folder.name) / FILE_NAME
        self._snapshots = 0
        self.size = 0

    def append(self, data: bytes) -> None:
        with self._path.open("ab") as file:
            self.size += file.write(data)

    def discard(self) -> None:
        self._folder.cleanup()

    def verify(self, accept_damage: bool) -> None:
        copy = Store(self._path.parent)
        try:
            with self._path.open("rb") as file:
                if file.read(len(_SQLITE)) != _SQLITE:
                    raise _refused("It is not a store. `sysexd copy-store` makes one")
            try:
                copy.database.guarded(copy.database.open)
            except SysexError as error:
                reason = error.message.replace(str(self._path), "in the file").partition(". ")[0]
                raise _refused(reason) from None
            result = check.check(copy)
        finally:
            copy.database.close()
        if not result.ok and not accept_damage:
            raise _refused(f"It is damaged: {result.problems[0]} `force` takes it even so")
        self._snapshots = result.snapshots

    def put_in_place(self) -> Replaced:
        """The caller holds the folder's lock, and no connection."""
        target, owner = self._database.path, self._database.directory.stat()
        self._path.chmod(0o600 | (target.stat().st_mode & 0o640 if target.exists() else 0))
        # Put back by root, it must still be the service's own.
        with suppress(PermissionError):
            os.chown(self._path, owner.st_uid, owner.st_gid)
        _sync(self._path)
        stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
        names = (Path(f"{target}.replaced-{stamp}" + f"-{n}" * bool(n)) for n in count())
        aside = next(name for name in names if not name.exists())
        if had_one := target.exists():
            try:
                os.link(target, aside)
            except OSError:
                shutil.copy2(target, aside)
        for ending in _COMPANIONS:
            with suppress(FileNotFoundError):
                os.rename(f"{target}{ending}", f"{aside}{ending}")
        _sync(target.parent)
        self._path.replace(target)
        _sync(target.parent)
        self._database.problem = ""
        return Replaced(str(target), self._snapshots, str(aside) if had_one else None)


def _refused(reason: str) -> SysexError:
    return SysexError("bad-file", f"The file cannot be put back. {reason}. The store is untouched.")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
