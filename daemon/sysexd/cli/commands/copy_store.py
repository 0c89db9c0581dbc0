"""`sysexd copy-store`."""

import base64
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from .. import local_files, output
from ..context import Caller, Cli
from ..options import Yes


def run(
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
