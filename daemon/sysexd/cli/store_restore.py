"""Putting a copy of the store back, through the daemon or without it."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from . import offline, output
from .context import Cli, abandon

_PIECE = 1 << 20


def restore(cli: Cli, file: Path, accept_damage: bool) -> Any:
    with file.open("rb") as copy:
        # The first piece goes even if it is empty, so that an empty file is refused.
        pieces = chain([copy.read(_PIECE)], iter(partial(copy.read, _PIECE), b""))
        if cli.daemon_is_running():
            return _send_store(cli, pieces, file.stat().st_size, accept_damage)
        return offline.restore_store(cli, pieces, accept_damage)


def render(result: dict[str, Any]) -> None:
    output.say(f"{result['store']} now holds {output.plural(result['snapshots'], 'snapshot')}.")
    if result["previous"]:
        output.say(f"The store that it replaced is {result['previous']}.")


def _send_store(cli: Cli, pieces: Iterator[bytes], size: int, accept_damage: bool) -> Any:
    sent = 0
    try:
        for piece in pieces:
            offset, sent = sent, sent + len(piece)
            result = cli.call(
                "store.restore", data=piece, size=size, offset=offset, accept_damage=accept_damage
            )
    except KeyboardInterrupt:
        if sent == size and "cancelled" not in [job["state"] for job in abandon(cli)]:
            output.warn(
                "It may have been too late to stop. `sysexd snapshots` shows what is there."
            )
        raise
    return result
