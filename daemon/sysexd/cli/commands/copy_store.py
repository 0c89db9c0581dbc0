"""`sysexd copy-store`."""

import base64
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from sysex_protocols.errors import SysexError

from .. import local_files, offline, output
from ..context import Caller, Cli
from ..options import Yes


def run(
    cli: Cli, file: Annotated[Path, typer.Argument(help="Where to put it.")], yes: Yes = False
) -> None:
    """Take a consistent copy of the store, even while the daemon runs."""
    is_running = cli.daemon_is_running()
    store = Path(cli.status()["store"]) if is_running else offline.store_path(cli)
    # A folder that is missing, or closed to this user, cannot be written to either.
    with suppress(OSError):
        if file.resolve().parent.samefile(store.parent) and file.resolve().name in (
            store.name,
            f"{store.name}-journal",
        ):
            raise SysexError(
                "invalid-value",
                f"{file} is the store's own file. Name a file on another disk.",
                cause="onto-the-store",
            )
    local_files.confirm_overwrite(cli, [file], yes)
    local_files.write(file, _chunks(cli) if is_running else offline.store_pieces(store))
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
