"""Each instrument's latest backup as plain files, for other backup tools to carry off."""

import ctypes
import json
import os
import shutil
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote

from sysex_protocols.driver import AnyDriver
from sysex_protocols.errors import SysexError
from sysex_protocols.files.exporter import export
from sysex_protocols.items import Item

from ..store.snapshots import Snapshot

MANIFEST = "sysexd-mirror.json"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def folder_name(instrument: str) -> str:
    """Reversible, so that no two instruments share a folder, and never a path."""
    return quote(instrument, safe=" ").replace(".", "%2E")


def update(root: Path, driver: AnyDriver, snapshot: Snapshot, items: Sequence[Item]) -> None:
    files = dict(export(driver, items, "folder", "").files)
    manifest = {
        "instrument": snapshot.instrument,
        "model": snapshot.model,
        "snapshot": snapshot.id,
        "created": snapshot.created.isoformat(),
        "flagged": snapshot.flagged,
        "files": {name: sha256(data).hexdigest() for name, data in files.items()},
    }
    files[MANIFEST] = json.dumps(manifest, indent=1).encode()
    try:
        _replace(root / folder_name(snapshot.instrument), files)
    except OSError as error:
        raise SysexError(
            "mirror",
            f"The mirror in {root} was not updated: {error.strerror}. The snapshot is safe in the "
            "store. Check `mirror` in the config, and that the daemon may write there.",
        ) from None


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    unchanged = {name for name, data in files.items() if _holds(folder / name, data)}
    if unchanged == set(files):
        return
    strangers = _strangers(folder)
    staging = folder.with_name(f".{folder.name}.new")
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    try:
        for path in strangers:
            if path.is_dir() and not path.is_symlink():
                shutil.copytree(path, staging / path.name, symlinks=True)
            elif path.name not in files:
                shutil.copy2(path, staging, follow_symlinks=False)
        for name, data in files.items():
            _write(staging / name, data, like=folder / name if name in unchanged else None)
        _sync(staging)
        _swap(staging, folder)
        _sync(folder.parent)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data


def _strangers(folder: Path) -> list[Path]:
    """What someone else put in the folder. It is carried over, never deleted."""
    if not folder.exists():
        return []
    try:
        ours = {MANIFEST, *json.loads((folder / MANIFEST).read_bytes())["files"]}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        ours = set()
    return [path for path in folder.iterdir() if path.name not in ours]


def _write(path: Path, data: bytes, like: Path | None) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        if like is not None:
            # An unchanged time spares other tools from reading the file again.
            os.utime(file.fileno(), ns=(like.stat().st_atime_ns, like.stat().st_mtime_ns))
        os.fsync(file.fileno())


def _sync(directory: Path) -> None:
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _swap(staging: Path, folder: Path) -> None:
    """In one step where the file system can. Afterwards `staging` holds the old files."""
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
