"""`sysexd status`."""

from typing import Annotated

import typer

from ..context import Cli
from ..status_report import report


def run(
    cli: Cli,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Exit with 1 if a backup is overdue or anything else needs you."
        ),
    ] = False,
) -> int:
    """Say whether each instrument's sounds are safe, and what needs you."""
    return report(cli, check)
