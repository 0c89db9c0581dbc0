"""Putting another file in the store's place, in one step. What was there is kept beside it."""

import os
import shutil
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from ..system.atomic_files import sync

# SQLite would play these back into the new file, and so damage it.
_COMPANIONS = ("-journal", "-wal", "-shm")


def swap_in(new: Path, target: Path, why: str) -> Path | None:
    """The caller holds the folder's lock, and no connection. Returns where the old file is."""
    new.chmod(0o600 | (target.stat().st_mode & 0o640 if target.exists() else 0))
    # Put back by root, it must still be the service's own.
    with suppress(PermissionError):
        os.chown(new, target.parent.stat().st_uid, target.parent.stat().st_gid)
    sync(new)
    stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
    names = (Path(f"{target}.{why}-{stamp}" + f"-{number}" * bool(number)) for number in count())
    aside = next(name for name in names if not name.exists())
    if had_one := target.exists():
        try:
            os.link(target, aside)
        except OSError:
            shutil.copy2(target, aside)
    for ending in _COMPANIONS:
        with suppress(FileNotFoundError):
            os.rename(f"{target}{ending}", f"{aside}{ending}")
    sync(target.parent)
    new.replace(target)
    sync(target.parent)
    return aside if had_one else None
