"""`sysexd restore-store`."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import offline, output
from ..context import Cli, abandon
from ..options import Yes

_PIECE = 1 << 20


def run(
    cli: Cli,
    file: Annotated[Path, typer.Argument(help="A copy made by copy-store.")],
    accept_damage: Annotated[
        bool, typer.Option("--accept-damage", "--force", help="Even if the copy is damaged.")
    ] = False,
    yes: Yes = False,
) -> None:
    """Put a copy of the store back, whether or not the daemon runs. The old store is kept."""

    def render(result: dict[str, Any]) -> None:
        output.say(f"{result['store']} now holds {output.plural(result['snapshots'], 'snapshot')}.")
        if result["previous"]:
            output.say(f"The store that it replaced is {result['previous']}.")

    with file.open("rb") as copy:
        if cli.asks(yes):
            cli.confirm(f"Replace the whole store with {file}?")
        # The first piece goes even if it is empty, so that an empty file is refused.
        pieces = chain([copy.read(_PIECE)], iter(partial(copy.read, _PIECE), b""))
        if cli.daemon_is_running():
            result = _send_store(cli, pieces, file.stat().st_size, accept_damage)
        else:
            result = offline.restore_store(cli, pieces, accept_damage)
    cli.show(result, render)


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
