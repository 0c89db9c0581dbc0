"""Putting a copy of the store in its place, once it has been verified."""

import tempfile
from pathlib import Path

import msgspec

from sysex_protocols.errors import SysexError

from . import Store, check
from .database import FILE_NAME, Database
from .swapping import swap_in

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
        target = self._database.path
        aside = swap_in(self._path, target, "replaced")
        self._database.problem = ""
        return Replaced(str(target), self._snapshots, str(aside) if aside else None)


def _refused(reason: str) -> SysexError:
    return SysexError("bad-file", f"The file cannot be put back. {reason}. The store is untouched.")
