"""`sysexd snapshots`."""

from typing import Annotated

import typer

from ..context import Cli
from ..tables import render_snapshots


def run(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Only this one's.")] = None,
    limit: Annotated[int | None, typer.Option(help="Only this many.")] = None,
) -> None:
    """List snapshots, newest first."""
    with cli.store() as store:
        cli.show(store.call("snapshots.list", instrument=instrument, limit=limit), render_snapshots)
