"""Reading the store's file piece by piece, which needs no room on its own disk."""

import os
import sqlite3
from pathlib import Path
from typing import IO, NamedTuple

from sysex_protocols.errors import SysexError

SIZE = 1 << 20
#: Where SQLite counts the transactions that have changed a file.
_CHANGE_COUNTER = slice(24, 28)


class Piece(NamedTuple):
    data: bytes
    file_size: int
    #: Pieces of one revision make a consistent copy.
    revision: tuple[int, bytes]


def read(path: Path, offset: int, size: int = SIZE) -> Piece:
    """Reads a piece under a lock of its own.

    Closing a file drops all of a process's locks on it, so in the daemon this must run on the
    store's thread, between transactions.
    """
    sql = sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", 30, isolation_level=None, uri=True)
    try:
        with path.open("rb", buffering=0) as file:
            # This also rolls back what a crash left half done.
            sql.execute("BEGIN")
            sql.execute("PRAGMA schema_version")
            stat, counter = os.fstat(file.fileno()), file.read(100)[_CHANGE_COUNTER]
            return Piece(
                os.pread(file.fileno(), size, offset), stat.st_size, (stat.st_ino, counter)
            )
    finally:
        sql.close()


class Reader:
    """Reads the pieces of one revision, for a copy that cannot go back over what has changed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._revision: object = None

    def read(self, offset: int) -> tuple[bytes, int]:
        """Gives a piece, and the size of the whole."""
        piece = read(self._path, offset)
        if self._revision not in (None, piece.revision):
            text = "The store changed while it was being copied. Try again."
            raise SysexError("busy", text, cause="store-busy")
        self._revision = piece.revision
        return piece.data, piece.file_size

    def close(self) -> None:
        """Does nothing, since no file stays open between pieces."""


class FrozenCopy:
    """Reads the pieces of a copy that has been made beside the store."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, offset: int) -> tuple[bytes, int]:
        descriptor = self._file.fileno()
        return os.pread(descriptor, SIZE, offset), os.fstat(descriptor).st_size

    def close(self) -> None:
        self._file.close()
