"""Room in the store's folder: a reserve for a full disk, and sweeping up after a crash."""

import errno
import os
import shutil
from contextlib import suppress
from pathlib import Path

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

RESERVE, UPGRADE_FAILED = "reserve", "upgrade-failed"
#: What lies in the store's folder only while it is being worked on.
INCOMING, REBUILT, COPY = ".incoming-", ".rebuilt-", ".copy-"
FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LEAST, _MOST = 1 << 19, 16 << 20


def keep_reserve(store: Path) -> None:
    """Sets space aside, if there is some to spare. Even deleting needs room, for the journal."""
    path = store.with_name(RESERVE)
    with suppress(OSError):
        size = min(max(store.stat().st_size // 4, _LEAST), _MOST)
        is_small = not path.exists() or 2 * path.stat().st_size < size
        if is_small and shutil.disk_usage(store.parent).free > 2 * size:
            with path.open("ab") as file:
                os.posix_fallocate(file.fileno(), 0, size)


def spend_reserve(store: Path) -> None:
    store.with_name(RESERVE).unlink(missing_ok=True)


def is_full(folder: Path) -> bool:
    try:
        return shutil.disk_usage(folder).free < _LEAST // 8
    except OSError:
        return False


def has_room_for(store: Path) -> bool:
    """Tells whether the store would fit on its disk a second time."""
    return shutil.disk_usage(store.parent).free > store.stat().st_size + _LEAST


def no_room_to_upgrade(store: Path) -> SysexError:
    return SysexError(
        "store-full",
        f"The store {store} must be upgraded, and its disk is full. Free about as much space as "
        "the store takes, and start the daemon again. The store is untouched.",
        remedies=[remedy("copy-store")],
    )


def sweep(folder: Path) -> None:
    """Deletes what a crash left half made. The caller must hold the folder's lock."""
    for path in folder.iterdir():
        if path.name.startswith((INCOMING, REBUILT, COPY)):
            with suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
