"""Making one verified copy. It blocks, on a thread of its own that a dead share may keep."""

import os
import zlib
from collections.abc import Callable
from contextvars import copy_context
from datetime import datetime
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sysex_protocols.errors import SysexError
from sysex_protocols.interruption import checkpoint, is_cancelled

from ..config.config_file import ADDED, MODELS, Config
from ..store import Store, lineage, opened_copy, pieces, rebuild
from ..store.replacement import interruptible_check
from ..system.atomic_files import sync
from ..system.threads import detach
from . import folder as folders
from .folder import Copy

CONFIG = "config.toml"
_MOST_PASSES = 20
_PIECES_BETWEEN_SYNCS = 32
_STEPS_BETWEEN_SIGNS = 1_000_000


class Revision(NamedTuple):
    """All that goes into a copy. While it stays equal, there is no need for another."""

    store: object
    config_files: dict[str, bytes]


def revision_of(store: Store, config: Config) -> Revision:
    piece = store.run_from_thread(pieces.read, store.database.path, 0, 0)
    return Revision(piece.revision, _config_files(config))


def _config_files(config: Config) -> dict[str, bytes]:
    paths = {CONFIG: config.path, ADDED: config.state_dir / ADDED}
    paths |= {f"{MODELS}/{path.name}": path for path in config.model_files()}
    return {name: path.read_bytes() for name, path in paths.items() if path.is_file()}


class Maker:
    def __init__(self, store: Store, store_id: str, config: Config, folder: Path) -> None:
        self._store, self._store_id, self._config, self._folder = store, store_id, config, folder
        #: Counts signs of life, so that a slow disk can be told from a dead one.
        self.steps = 0
        self.is_abandoned = False

    def make(self, time: datetime) -> tuple[Copy, Revision]:
        """Makes a copy under a hidden name, verifies it, names it, and only then thins."""
        folder, store_id = self._folder, self._store_id
        token = is_cancelled.set(self._step)
        try:
            folders.sweep(folder, store_id)
            staged = folders.staged_path(folder, store_id)
            with staged.open("x+b") as file:
                revision, sums = self._write(file)
                digest, is_damaged = self._verify(staged, file, sums)
            own = [each.number for each in folders.copies_in(folder) if each.store == store_id]
            copy = folders.new_copy(folder, time, store_id, max(own, default=0) + 1, is_damaged)
            config_files = _config_files(self._config)
            self._write_config(copy.path, config_files, digest)
            staged.rename(copy.path)
            sync(folder)
            folders.thin(folder, copy)
            return copy, Revision(revision, config_files)
        except BaseException:
            folders.sweep(folder, store_id)
            raise
        finally:
            is_cancelled.reset(token)

    def _step(self) -> bool:
        self.steps += 1
        return self.is_abandoned

    def _write(self, file: BinaryIO) -> tuple[object, dict[int, int]]:
        """Copies the store's file, and gives its revision and each piece's checksum.

        The store goes on working between pieces. If it changes, another pass writes what differs.
        """
        sums: dict[int, int] = {}
        for _ in range(_MOST_PASSES):
            revisions, offset, size = set(), 0, 1
            while offset < size:
                checkpoint()
                piece = self._store.run_from_thread(pieces.read, self._store.database.path, offset)
                if sums.get(offset) != (checksum := zlib.crc32(piece.data)):
                    file.seek(offset)
                    file.write(piece.data)
                    sums[offset] = checksum
                    if len(sums) % _PIECES_BETWEEN_SYNCS == 0:
                        _flush(file)
                revisions.add(piece.revision)
                offset, size = offset + pieces.SIZE, piece.file_size
            if len(revisions) == 1:
                file.truncate(size)
                _flush(file)
                return revisions.pop(), {at: each for at, each in sums.items() if at < size}
        raise SysexError("busy", "The store was being written to throughout.", cause="store-busy")

    def _verify(self, path: Path, file: BinaryIO, sums: dict[int, int]) -> tuple[str, bool]:
        """Gives the copy's SHA-256, and whether the store that it was made of is damaged."""
        # Without this, it would be read from memory and not from the disk.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        # SQLite's own check runs outside Python, so a second core can do it meanwhile.
        structure = detach(partial(copy_context().run, _passes, path, _has_intact_structure))
        digest = self._read_back(file, sums)
        is_whole = _passes(path, partial(_has_intact_contents, self._store_id))
        return digest, not (structure.result() and is_whole)

    def _read_back(self, file: BinaryIO, sums: dict[int, int]) -> str:
        digest = sha256()
        for offset, checksum in sorted(sums.items()):
            checkpoint()
            data = os.pread(file.fileno(), pieces.SIZE, offset)
            if zlib.crc32(data) != checksum:
                text = "The copy read back wrong. Check that disk."
                raise SysexError("file", text, cause="copy-garbled")
            digest.update(data)
        return digest.hexdigest()

    def _write_config(self, copy: Path, files: dict[str, bytes], digest: str) -> None:
        """Writes the config files, and checksums of them and the copy as `sha256sum` reads them."""
        sums = [f"{sha256(data).hexdigest()}  {name}\n" for name, data in files.items()]
        listing = "".join([f"{digest}  ../{copy.name}\n", *sums]).encode()
        target = folders.config_folder(copy)
        for name, data in (files | {folders.CHECKSUMS: listing}).items():
            checkpoint()
            (path := target / name).parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(data)
                _flush(file)
            sync(path.parent)


def _flush(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


def _passes(path: Path, test: Callable[[Store], bool]) -> bool:
    try:
        with opened_copy(path) as copy:
            return copy.database.guarded(partial(test, copy))
    except SysexError as error:
        if error.kind == "store-damaged":
            return False
        raise


def _has_intact_structure(copy: Store) -> bool:
    copy.database.sql.set_progress_handler(is_cancelled.get(), _STEPS_BETWEEN_SIGNS)
    return rebuild.is_intact(copy.database.sql)


def _has_intact_contents(store_id: str, copy: Store) -> bool:
    if lineage.read(copy.database.sql).own != store_id:
        # It would count as the old store's, and displace that one's copies.
        raise SysexError("busy", "The store was replaced meanwhile.", cause="store-busy")
    return interruptible_check(copy, structure=False).ok
