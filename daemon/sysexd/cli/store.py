"""Commands on the store as a whole."""

import base64
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from . import local_files, offline, output
from .abandoning import abandon
from .app import Yes, command
from .context import FAILED, Caller, Cli

_PIECE = 1 << 20


@command("check")
def check(
    cli: Cli,
    mend: Annotated[
        bool, typer.Option("--mend", help="Drop garbled records of jobs and restores.")
    ] = False,
) -> int:
    """Verify every hash in the store."""

    def render(result: dict[str, Any]) -> None:
        for problem in result["problems"]:
            output.say(problem)
        counts = f"{output.plural(result['snapshots'], 'snapshot')}, {output.size(result['bytes'])}"
        if result["ok"]:
            output.say(f"The store is sound: {counts}.")
        elif result["damaged_snapshots"]:
            output.say(
                f"The store is damaged ({counts}). Export what is sound, and back up again: that "
                "mends every item which the instrument still has."
            )
        else:
            output.say(f"The store is damaged, but its snapshots are sound: {counts}.")

    if cli.daemon_is_running():
        for need in cli.status().get("needs", []):
            if need["kind"] == "stalled":
                raise SysexError("store", need["message"])
    with nullcontext(cli.client) if mend else cli.store() as store:
        result = store.call("store.check", mend=mend)
    cli.show(result, render)
    return 0 if result["ok"] else FAILED


@command("copy-store")
def copy_store(
    cli: Cli, file: Annotated[Path, typer.Argument(help="Where to put it.")], yes: Yes = False
) -> None:
    """Take a consistent copy of the store, even while the daemon runs."""
    local_files.confirm_overwrite(cli, [file], yes)
    with cli.store() as store:
        local_files.write(file, _chunks(store))
    size = file.stat().st_size
    cli.show(
        {"file": str(file), "size": size},
        lambda _: output.say(f"Wrote {file}, {output.size(size)}."),
    )


def _chunks(store: Caller) -> Iterator[bytes]:
    offset, size = 0, 1
    while offset < size:
        chunk = store.call("store.copy", offset=offset)
        data = base64.b64decode(chunk["data"])
        offset, size = offset + len(data), chunk["size"]
        yield data


@command("restore-store")
def restore_store(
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
