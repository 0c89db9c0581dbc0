"""`sysexd erase`."""

from typing import Annotated

import typer

from ..context import Cli
from ..options import AcceptUnit, DryRun, Instrument, Yes
from ..writes import write_with_plan


def run(
    cli: Cli,
    instrument: Instrument,
    items: Annotated[list[str], typer.Argument(help="Such as rhythm/3, rhythm/1-4 or rhythm.")],
    accept_unit: AcceptUnit = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Empty slots, after saving what they hold."""
    params = {"instrument": instrument, "items": items, "accept_unit": accept_unit}
    return write_with_plan(cli, "erase.start", params, dry_run, yes)
