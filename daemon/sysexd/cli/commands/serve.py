"""`sysexd serve`."""

from typing import Annotated

import typer

from .. import daemon_start
from ..context import Cli


def run(
    cli: Cli, verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log more.")] = False
) -> None:
    """Run the daemon in the foreground."""
    daemon_start.serve(cli, verbose)
