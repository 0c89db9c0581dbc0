"""`sysexd cancel`."""

from typing import Annotated

import typer

from ..context import Cli
from ..tables import render_jobs


def run(cli: Cli, job: Annotated[int, typer.Argument(help="Its id.")]) -> None:
    """Cancel a job."""
    cli.show(cli.call("jobs.cancel", id=job), lambda ended: render_jobs([ended]))
