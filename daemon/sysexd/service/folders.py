"""Letting the system service write to the folders of `copies`, which its unit otherwise forbids."""

import grp
import os
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..config.config_file import Config
from ..system import atomic_files, locations
from .install import COPIES_DROP_IN, copies_drop_in, restart_with_new_units

_GROUP = "audio"
_COPIES_OWN = ("sysexd-", "lost+found")


def is_system_service(config: Config) -> bool:
    return config.path == locations.SYSTEM_CONFIG and COPIES_DROP_IN.parent.is_dir()


def give_to_the_service(folder: Path) -> None:
    """Gives a folder to the service's group, unless it holds anything but copies."""
    # A share or a FAT disk takes its owners from its mount options, and refuses this.
    with suppress(OSError, KeyError):
        if all(path.name.lstrip(".").startswith(_COPIES_OWN) for path in folder.iterdir()):
            os.chown(folder, -1, grp.getgrnam(_GROUP).gr_gid)
            folder.chmod(folder.stat().st_mode | stat.S_IRWXG)


def open_to_the_service(folders: Sequence[Path]) -> bool:
    """Lets these folders into the sandbox. Tells whether the service was restarted for that."""
    text = copies_drop_in(folders)
    if COPIES_DROP_IN.exists() and COPIES_DROP_IN.read_text() == text:
        return False
    atomic_files.write(COPIES_DROP_IN, [text.encode()])
    restart_with_new_units()
    return True
