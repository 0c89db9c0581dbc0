"""The user's files. The command line reads and writes them, never the daemon."""

import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from sysex_protocols.errors import abridge

from .context import Cli


def read(path: Path) -> bytes:
    """`-` is standard input. Reads no further than it takes to see that the file is too large."""
    from sysex_protocols.files import reader

    if str(path) == "-":
        data = sys.stdin.buffer.read(reader.MAX_MIDI_FILE + 1)
    else:
        with path.open("rb") as file:
            data = file.read(reader.MAX_MIDI_FILE + 1)
    reader.check_size(len(data), data)
    return data


def confirm_overwrite(cli: Cli, paths: Sequence[Path], yes: bool) -> None:
    if cli.asks(yes) and (existing := [str(path) for path in paths if path.is_file()]):
        cli.confirm(f"Replace {abridge(existing, 3)}?")


def write(path: Path, chunks: Iterable[bytes]) -> None:
    """Whole or not at all, keeping the permissions and owner of a file that it replaces."""
    if path.exists() and not path.is_file():
        with path.open("wb") as device:
            device.writelines(chunks)
        return
    target = path.resolve()
    temporary = target.with_name(f".sysexd-{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
            with suppress(PermissionError):
                os.chown(temporary, target.stat().st_uid, target.stat().st_gid)
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
