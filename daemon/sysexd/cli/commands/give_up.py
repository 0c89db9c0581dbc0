"""`sysexd give-up`."""

from typing import Annotated

import typer

from ..context import Cli
from ..options import Instrument
from ..tables import render_log


def run(
    cli: Cli,
    instrument: Instrument,
    operation: Annotated[int, typer.Argument(help="Its number in `sysexd log`.")],
) -> None:
    """Leave an unfinished operation as it is."""
    entry = cli.call("operations.give_up", instrument=instrument, operation=operation)
    cli.show(entry, lambda _: render_log([entry]))
