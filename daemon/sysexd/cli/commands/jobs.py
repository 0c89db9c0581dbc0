"""`sysexd jobs`."""

from typing import Annotated

import typer

from ..context import Cli
from ..tables import render_jobs


def run(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Only this one's.")] = None,
    limit: Annotated[int, typer.Option(help="How many.")] = 20,
) -> None:
    """List recent jobs."""
    with cli.store() as store:
        cli.show(store.call("jobs.list", instrument=instrument, limit=limit), render_jobs)
