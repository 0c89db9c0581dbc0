"""The user's files. The command line reads and writes them, never the daemon."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from sysex_protocols.errors import abridge
from sysex_protocols.files import reader

from ..system.atomic_files import write as write
from .context import Cli


def names_a_file(words: list[str]) -> bool:
    """Tells whether a command's words are a file's name, and not a message or hex."""
    if len(words) != 1:
        return False
    [word] = words
    looks_like_a_path = "=" not in word and ("." in word or "/" in word)
    return word == "-" or os.path.exists(word) or looks_like_a_path


def read(path: Path) -> bytes:
    """Reads a file, or standard input for `-`. It stops once it sees that there is too much."""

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
