"""Letting the system service write to the folders of `copies`, which its unit otherwise forbids."""

import grp
import os
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sysex_protocols.errors import SysexError

from ..config.config_file import Config
from ..system import atomic_files, locations
from .install import HIDDEN, quoted, systemctl

DROP_IN = Path("/etc/systemd/system/sysexd.service.d/copies.conf")
_GROUP = "audio"


def is_system_service(config: Config) -> bool:
    return config.path == locations.SYSTEM_CONFIG and DROP_IN.parent.is_dir()


def drop_in(folders: Sequence[Path]) -> str:
    lines = ["# Written by `sysexd copies`, from `copies` in the config.", "[Service]"]
    for folder in map(os.path.realpath, folders):
        if not folder.isprintable() or (folder.startswith(HIDDEN) and ":" in folder):
            text = f"systemd cannot give the service {folder!r}. Choose a plainer name."
            raise SysexError("invalid-value", text)
        # With the dash, the service starts even while the disk is not there.
        key = "BindPaths" if folder.startswith(HIDDEN) else "ReadWritePaths"
        lines.append(f"{key}={quoted(f'-{folder}')}")
    return "\n".join([*lines, ""])


def open_to_the_service(folders: Sequence[Path]) -> bool:
    """Gives the service these folders. Tells whether it had to be restarted for that."""
    text = drop_in(folders)
    for folder in folders:
        # A share or a FAT disk takes its owners from its mount options, and refuses this.
        with suppress(OSError, KeyError):
            os.chown(folder, -1, grp.getgrnam(_GROUP).gr_gid)
            folder.chmod(folder.stat().st_mode | stat.S_IRWXG)
    if DROP_IN.exists() and DROP_IN.read_text() == text:
        return False
    atomic_files.write(DROP_IN, [text.encode()])
    systemctl(False, ["daemon-reload"])
    systemctl(False, ["try-restart", "sysexd.service"])
    return True
