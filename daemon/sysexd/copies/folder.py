"""A folder of copies: their names, whether its disk is there, and thinning. It all blocks."""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from ..store import lineage

CHECKSUMS = "SHA256SUMS"
_TIME = "%Y-%m-%dT%H%MZ"
_NAME = re.compile(
    rf"sysexd-(\d{{4}}-\d\d-\d\dT\d{{4}}Z)-({lineage.ID})-(\d{{1,9}})\.(sqlite3|damaged)", re.A
)
#: Besides the newest two, the newest copy of each of so many hours, days and so on is kept.
_NEWEST = 2
_PERIODS = {"%Y-%m-%d %H": 4, "%Y-%m-%d": 7, "%G-%V": 4, "%Y-%m": 12, "%Y": 10}
_MOUNT_TABLE = Path("/etc/fstab")
_MOUNT_PLACES = ("/mnt", "/media", "/run/media")


class Copy(NamedTuple):
    path: Path
    made: datetime
    store: str
    #: Counts one store's copies, since its clock may be wrong.
    number: int
    #: The store failed its check. Such a copy has the latest backups, but displaces no good one.
    is_damaged: bool


def config_folder(copy: Path) -> Path:
    """Gives the folder beside a copy that has its config files and its checksums."""
    return copy.with_suffix(".config")


def staged_path(folder: Path, store: str) -> Path:
    """Gives the hidden name under which a store writes its next copy."""
    return folder / f".sysexd-{store}.partial"


def new_copy(folder: Path, made: datetime, store: str, number: int, is_damaged: bool) -> Copy:
    name = f"sysexd-{made:{_TIME}}-{store}-{number}.{'damaged' if is_damaged else 'sqlite3'}"
    return Copy(folder / name, made, store, number, is_damaged)


def copies_in(folder: Path) -> list[Copy]:
    """Lists the copies. Those of one store are in order, newest first."""
    found = []
    for path in folder.iterdir():
        if name := _NAME.fullmatch(path.name):
            with suppress(ValueError):
                made = datetime.strptime(name[1], _TIME).replace(tzinfo=UTC)
                found.append(Copy(path, made, name[2], int(name[3]), name[4] == "damaged"))
    return sorted(found, key=lambda each: each.number, reverse=True)


def require_mounted(folder: Path, state_dir: Path, was_used: bool) -> None:
    """Fails if the folder's disk is not there. Copies would then land on the store's own disk."""
    path = Path(os.path.realpath(folder))
    for mount_point in _mount_points():
        if path.is_relative_to(mount_point) and not os.path.ismount(mount_point):
            raise _not_mounted(f"{mount_point} is not mounted. Mount it.")
    nearest = next(each for each in (path, *path.parents) if each.exists())
    if any(map(path.is_relative_to, _MOUNT_PLACES)) and is_on_same_disk(nearest, Path("/")):
        raise _not_mounted("No disk is mounted there. Mount it.")
    if not path.exists():
        if was_used or nearest != path.parent:
            raise _not_mounted("The folder is not there. Mount its disk, or make the folder.")
        path.mkdir()
    elif was_used and is_on_same_disk(path, state_dir) and not copies_in(path):
        raise _not_mounted("Its copies are gone. Is its disk mounted?").extended(
            remedies=[remedy("copy-afresh")]
        )


def _not_mounted(text: str) -> SysexError:
    return SysexError("file", text, cause="not-mounted")


def _mount_points() -> list[str]:
    try:
        rows = [line.split() for line in _MOUNT_TABLE.read_text(errors="replace").splitlines()]
    except OSError:
        return []
    return [
        row[1].replace(r"\040", " ")
        for row in rows
        # A bind mount from the same disk cannot be told from a plain folder.
        if len(row) > 3 and not row[0].startswith("#") and "bind" not in row[3]
        if row[1].startswith("/")
    ]


def is_on_same_disk(one: Path, other: Path) -> bool:
    return one.stat().st_dev == other.stat().st_dev


def sweep(folder: Path, store: str) -> None:
    """Deletes what this store left there when it was cut short."""
    staged_path(folder, store).unlink(missing_ok=True)
    for path in folder.glob(f"sysexd-*-{store}-*.config"):
        copies = [path.with_suffix(ending) for ending in (".sqlite3", ".damaged")]
        if _NAME.fullmatch(copies[0].name) and not any(each.exists() for each in copies):
            shutil.rmtree(path)


def thin(folder: Path, newest: Copy) -> None:
    """Thins the copies of the store that has just made this one."""
    own = [each for each in copies_in(folder) if each.store == newest.store]
    doomed = [each for each in own if each.is_damaged][_NEWEST:]
    if not newest.is_damaged:
        doomed += _surplus([each for each in own if not each.is_damaged])
    for copy in doomed:
        copy.path.unlink()
    sweep(folder, newest.store)


def _surplus(newest_first: Sequence[Copy]) -> list[Copy]:
    kept = set(newest_first[:_NEWEST])
    for period, count in _PERIODS.items():
        newest_of: dict[str, Copy] = {}
        for copy in newest_first:
            newest_of.setdefault(copy.made.strftime(period), copy)
        kept.update(list(newest_of.values())[:count])
    return [each for each in newest_first if each not in kept]
