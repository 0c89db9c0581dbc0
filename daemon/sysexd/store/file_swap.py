"""Putting another file in the store's place, in one step. What was there is kept beside it."""

import os
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ..system.atomic_files import sync

# SQLite would play these back into the new file, and so damage it.
_JOURNAL_SUFFIXES = ("-journal", "-wal", "-shm")


def swap_in(new: Path, target: Path, why: str) -> Path | None:
    """Replaces `target` with `new`, and returns where the old file is, if there was one.

    The caller must hold the folder's lock, and have no connection open.
    """
    new.chmod(0o600 | (target.stat().st_mode & 0o640 if target.exists() else 0))
    # Even when root puts it back, the file must be the service's own.
    with suppress(PermissionError):
        os.chown(new, target.parent.stat().st_uid, target.parent.stat().st_gid)
    sync(new)
    stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
    aside = _unused_path(f"{target}.{why}-{stamp}")
    if had_one := target.exists():
        try:
            os.link(target, aside)
        except OSError:
            shutil.copy2(target, aside)
    for ending in _JOURNAL_SUFFIXES:
        with suppress(FileNotFoundError):
            os.rename(f"{target}{ending}", f"{aside}{ending}")
    sync(target.parent)
    new.replace(target)
    sync(target.parent)
    return aside if had_one else None


def _unused_path(name: str) -> Path:
    path, number = Path(name), 0
    while path.exists():
        number += 1
        path = Path(f"{name}-{number}")
    return path
