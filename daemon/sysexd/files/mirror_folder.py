"""Each instrument's latest and held backups as plain files, for other backup tools to carry off."""

import ctypes
import os
import shutil
from collections.abc import Callable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.files.exporter import export
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item
from sysex_protocols.remedies import remedy

from ..system.atomic_files import sync
from . import mirror_manifest
from .mirror_manifest import HELD, MANIFEST, Manifest, folder_name, older_folder_name

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class Copy(NamedTuple):
    #: Its `files` are filled in as they are made.
    manifest: Manifest
    driver: AnyDriver
    items: Sequence[Item]


class Mirror:
    """The mirror's folders on disk. All of its methods block."""

    def __init__(self, root: Path, filed_under: Callable[[Manifest], str | None]) -> None:
        self._root = root
        self._filed_under = filed_under
        #: Counts files, so that a slow disk can be told from a dead one.
        self.steps = 0

    def update(self, latest: Copy, held: Sequence[Copy]) -> None:
        name = latest.manifest.instrument
        folder = self._root / folder_name(name)
        wanted = {
            folder.with_name(f"{folder.name}{HELD}{each.manifest.snapshot}"): each for each in held
        }
        self._rename_folders(name)
        for path in (folder, *wanted):
            self._require_ours(path)
        # The held ones first, since the latest is about to replace the only copy of one.
        for path, copy in wanted.items():
            if not _is_of(mirror_manifest.read(path), copy):
                self._replace(path, self._as_mirrored(folder, copy) or _files(copy))
        self._replace(folder, _files(latest))
        for path in self._folders_of(name):
            if path != folder and path not in wanted and self._owner(path) == name:
                _remove_ours(path)

    def _folders_of(self, name: str) -> list[Path]:
        names = (folder_name(name), older_folder_name(name))
        paths = sorted(self._root.iterdir()) if self._root.is_dir() else []
        return [path for path in paths if mirror_manifest.without_hold(path) in names]

    def _owner(self, folder: Path) -> str | None:
        manifest = mirror_manifest.read(folder)
        return self._filed_under(manifest) if manifest else None

    def _rename_folders(self, name: str) -> None:
        """Gives each folder of this name its owner's, whose history may have been set aside."""
        for path in self._folders_of(name):
            if (owner := self._owner(path)) is not None:
                ending = path.name.removeprefix(mirror_manifest.without_hold(path))
                if not (proper := path.with_name(folder_name(owner) + ending)).exists():
                    path.rename(proper)

    def _require_ours(self, folder: Path) -> None:
        if (folder / MANIFEST).exists() and self._owner(folder) is None:
            is_readable = mirror_manifest.read(folder) is not None
            raise SysexError(
                "file",
                f"{folder} has a backup that this store did not make, and is left as it is. If you "
                "do not want it, move it away.",
                cause="other-store",
                remedies=[remedy("recover", folder=str(self._root))] if is_readable else [],
            )

    def _as_mirrored(self, folder: Path, copy: Copy) -> dict[str, bytes]:
        """Gives the folder's files if they are this snapshot's, whose stored copy may be bad."""
        manifest = mirror_manifest.read(folder)
        if manifest is None or not _is_of(manifest, copy):
            return {}
        files = {}
        for name, data in mirror_manifest.verified_files(folder, manifest):
            self.steps += 1
            files[name] = data
        is_whole = len(files) == len(manifest.files)
        return files | {MANIFEST: (folder / MANIFEST).read_bytes()} if is_whole else {}

    def _replace(self, folder: Path, files: dict[str, bytes]) -> None:
        unchanged = set()
        for name, data in files.items():
            self.steps += 1
            if _holds(folder / name, data):
                unchanged.add(name)
        if unchanged == set(files):
            return
        foreign = _foreign_files(folder)
        staging = folder.with_name(f".{folder.name}.new")
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(parents=True)
        try:
            for path in foreign:
                if path.is_dir() and not path.is_symlink():
                    shutil.copytree(path, staging / path.name, symlinks=True)
                elif path.name not in files:
                    shutil.copy2(path, staging, follow_symlinks=False)
            for name, data in files.items():
                self.steps += 1
                _write(staging / name, data, like=folder / name if name in unchanged else None)
            sync(staging)
            _swap(staging, folder)
            sync(folder.parent)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _is_of(found: Manifest | None, copy: Copy) -> bool:
    own = copy.manifest
    return found is not None and (found.snapshot, found.created) == (own.snapshot, own.created)


def _files(copy: Copy) -> dict[str, bytes]:
    files = dict(export(copy.driver, copy.items, "folder", "").files)
    hashes = {name: sha256(data).hexdigest() for name, data in sorted(files.items())}
    return files | {MANIFEST: msgspec.structs.replace(copy.manifest, files=hashes).encode()}


def _remove_ours(folder: Path) -> None:
    foreign = _foreign_files(folder)
    for path in set(folder.iterdir()).difference(foreign):
        path.unlink()
    if not foreign:
        folder.rmdir()


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data


def _foreign_files(folder: Path) -> list[Path]:
    """Gives what someone else put in the folder. That is carried over, and never deleted."""
    if not folder.exists():
        return []
    manifest = mirror_manifest.read(folder)
    ours = {MANIFEST, *manifest.files} if manifest else set()
    return [path for path in folder.iterdir() if path.name not in ours]


def _write(path: Path, data: bytes, like: Path | None) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        if like is not None:
            # An unchanged time spares other tools from reading the file again.
            os.utime(file.fileno(), ns=(like.stat().st_atime_ns, like.stat().st_mtime_ns))
        os.fsync(file.fileno())


def _swap(staging: Path, folder: Path) -> None:
    """Exchanges the two folders, in one step where the file system can."""
    if not folder.exists():
        staging.rename(folder)
        return
    exchange = getattr(ctypes.CDLL(None), "renameat2", None)
    paths = (_AT_FDCWD, os.fsencode(staging), _AT_FDCWD, os.fsencode(folder))
    if exchange is None or exchange(*paths, _RENAME_EXCHANGE) != 0:
        old = folder.with_name(f".{folder.name}.old")
        shutil.rmtree(old, ignore_errors=True)
        folder.rename(old)
        staging.rename(folder)
        old.rename(staging)
