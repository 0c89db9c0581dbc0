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
    word = words[0]
    return len(words) == 1 and (
        word == "-" or os.path.exists(word) or ("=" not in word and bool(set(word) & set("./")))
    )


def read(path: Path) -> bytes:
    """`-` is standard input. Reads no further than it takes to see that the file is too large."""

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
