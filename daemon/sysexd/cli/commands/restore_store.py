"""`sysexd restore-store`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import store_restore
from ..context import Cli
from ..options import Yes


def run(
    cli: Cli,
    file: Annotated[Path, typer.Argument(help="A copy, from copy-store or `copies`.")],
    accept_damage: Annotated[
        bool, typer.Option("--accept-damage", "--force", help="Even if the copy is damaged.")
    ] = False,
    yes: Yes = False,
) -> None:
    """Put a copy of the store back, whether or not the daemon runs. The old store is kept."""
    # A file that is not there is reported before the question.
    file.stat()
    if cli.asks(yes):
        cli.confirm(f"Replace the whole store with {file}?")
    cli.show(store_restore.restore(cli, file, accept_damage), store_restore.render)
