"""Reaching the daemon, and saying why if it is not there. Nothing here waits for ever.

systemd keeps the socket listening while the service fails to start, so a connection shows
nothing. Only an answer does.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.remedies import remedy

from ..client import Client, SysexdError, wire
from ..system import locations

if TYPE_CHECKING:
    from ..config.config_file import Config

#: Seconds to wait: briefly when asked whether all is well, patiently with work for the daemon.
BRIEFLY, PATIENTLY = 9, 90
_STEP = 3
_UNREACHABLE = ("no-daemon", "no-answer", "disconnected", "config")


def status(socket: Path | None, config: Path | None, patience: int) -> dict[str, Any]:
    try:
        return _ask(socket, config, patience)
    except SysexdError as error:
        if error.kind == "no-daemon" and (obstacle := _obstacle(config)):
            raise _cannot_start(error.kind, "is not running", obstacle) from None
        raise


def is_unreachable(error: SysexdError) -> bool:
    return error.kind in _UNREACHABLE


def _ask(socket: Path | None, config: Path | None, patience: int) -> dict[str, Any]:
    with Client(socket, config=config, timeout=_STEP) as client:
        for _ in range(round(patience / _STEP)):
            try:
                answer: dict[str, Any] = client.call("daemon.status")
                return answer
            except SysexdError as error:
                if error.kind in _UNREACHABLE and (obstacle := _obstacle(config)):
                    raise _cannot_start("no-answer", "does not answer", obstacle) from None
                if error.kind != "no-answer":
                    raise
    raise wire.failure(
        "no-answer",
        f"The daemon's socket is there, but nothing answered within {patience} s. It may be "
        "starting, stuck, or failing to start.",
        remedy("read-log", command="journalctl -u sysexd"),
    )


def _cannot_start(kind: str, state: str, obstacle: Note) -> SysexdError:
    summary = f"The daemon {state}, and cannot start: {obstacle.summary}"
    return wire.failure(kind, summary, *obstacle.remedies, cause=obstacle.cause)


def _obstacle(config: Path | None) -> Note | None:
    """Finds what would keep the daemon from starting, as far as this user can see."""
    from ..store import room
    from ..store.database import Database
    from ..system.threads import detach

    def look() -> Note | None:
        try:
            database = Database(local_config(config).state_dir, reader=True)
            if os.path.exists(database.directory / room.UPGRADE_FAILED):
                return room.no_room_to_upgrade(database.path).note
            if os.access(database.path, os.R_OK):
                database.guarded(database.open)
                database.close()
            elif room.is_full(database.directory.parent):
                # The system service's folder is closed to this user, but its disk is not.
                text = f"The disk of {database.directory} is full. Free some space."
                return Note("store-full", text)
        except SysexError as error:
            return None if error.kind == "store-outdated" else error.note
        return None

    try:
        return detach(look).result(_STEP)
    except TimeoutError:
        return None


def _config_file(given: Path | None) -> tuple[Path | None, Path | None]:
    """Gives the user's config, or failing that the system service's and its state directory."""
    path = locations.config_path(given)
    has_own = locations.named_config(given) or os.path.exists(path)
    if path == locations.SYSTEM_CONFIG or (not has_own and os.path.exists(locations.SYSTEM_CONFIG)):
        return locations.SYSTEM_CONFIG, locations.SYSTEM_STATE
    return given, None


def local_config(given: Path | None) -> "Config":
    from ..config import config_file

    return config_file.load(*_config_file(given))


def salvaged_config(given: Path | None) -> tuple["Config", str]:
    """Gives the config and its mistake, if any. A config with a mistake only locates the store."""
    from ..config import config_file

    try:
        return local_config(given), ""
    except SysexError as error:
        try:
            return config_file.salvage(*_config_file(given)), error.message
        except SysexError:
            raise error from None
