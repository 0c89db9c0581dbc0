"""Each instrument's latest and held backups as plain files, for other backup tools to carry off."""

import ctypes
import json
import os
import shutil
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from sysex_protocols.files.exporter import export
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item

from ..store.snapshots import Snapshot
from ..system.atomic_files import sync

MANIFEST = "sysexd-mirror.json"
_HELD = ".held-"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class Copy(NamedTuple):
    snapshot: Snapshot
    driver: AnyDriver
    items: Sequence[Item]


def folder_name(instrument: str) -> str:
    """Gives an instrument's folder: one of its own, and never a path."""
    return quote(instrument, safe=" ").replace(".", "%2E")


class Mirror:
    """The mirror's folders on disk. All of its methods block."""

    def __init__(self, root: Path) -> None:
        self._root = root
        #: Counts files, so that a slow disk can be told from a dead one.
        self.steps = 0

    def update(self, latest: Copy, held: Sequence[Copy]) -> None:
        folder = self._root / folder_name(latest.snapshot.instrument)
        wanted = {
            folder.with_name(f"{folder.name}{_HELD}{each.snapshot.id}"): each for each in held
        }
        # The held ones first, since the latest is about to replace the only copy of one.
        for path, copy in wanted.items():
            if not path.exists():
                self._replace(path, self._as_mirrored(folder, copy.snapshot) or _files(copy))
        self.update_latest(latest)
        for path in self._root.iterdir():
            if path.name.startswith(folder.name + _HELD) and path not in wanted:
                _remove_ours(path)

    def update_latest(self, latest: Copy) -> None:
        self._replace(self._root / folder_name(latest.snapshot.instrument), _files(latest))

    def _as_mirrored(self, folder: Path, snapshot: Snapshot) -> dict[str, bytes]:
        """Gives the folder's files if they are this snapshot's, whose stored copy may be bad."""
        manifest = _manifest(folder)
        if (manifest.get("snapshot"), manifest.get("created")) != (
            snapshot.id,
            snapshot.created.isoformat(),
        ):
            return {}
        files = {}
        for name, expected in manifest["files"].items():
            self.steps += 1
            path = folder / Path(name).name
            files[path.name] = path.read_bytes() if path.is_file() else b""
            if sha256(files[path.name]).hexdigest() != expected:
                return {}
        return files | {MANIFEST: (folder / MANIFEST).read_bytes()}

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


def _files(copy: Copy) -> dict[str, bytes]:
    snapshot = copy.snapshot
    files = dict(export(copy.driver, copy.items, "folder", "").files)
    manifest = {
        "instrument": snapshot.instrument,
        "model": snapshot.model,
        "snapshot": snapshot.id,
        "created": snapshot.created.isoformat(),
        "flagged": snapshot.flagged,
        "files": {name: sha256(data).hexdigest() for name, data in sorted(files.items())},
    }
    return files | {MANIFEST: json.dumps(manifest, indent=1).encode()}


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return (
        manifest if isinstance(manifest, dict) and isinstance(manifest.get("files"), dict) else {}
    )


def _remove_ours(folder: Path) -> None:
    if _manifest(folder):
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
    manifest = _manifest(folder)
    ours = {MANIFEST, *manifest["files"]} if manifest else set()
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
