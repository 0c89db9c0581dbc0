"""`sysexd receive`."""

from typing import Annotated

import typer

from .. import panel_dump
from ..context import Cli
from ..options import AcceptUnit, Force, Instrument, Label, To


def run(
    cli: Cli,
    instrument: Instrument,
    wait: Annotated[float, typer.Option(help="Seconds to wait for the dump to begin.")] = 120,
    quiet: Annotated[float, typer.Option(help="Seconds of silence that end it; 6 at least.")] = 3,
    to: To = None,
    label: Label = None,
    force: Force = False,
    accept_as_whole: Annotated[
        bool,
        typer.Option("--accept-as-whole", help="Let it be latest, however unlike the last it is."),
    ] = False,
    accept_unit: AcceptUnit = False,
) -> int:
    """Record a dump that you start from the instrument's panel."""
    params = {"wait": wait, "quiet": quiet, "to": to, "label": label, "force": force}
    params |= {"accept_as_whole": accept_as_whole, "accept_unit": accept_unit}
    return panel_dump.receive(cli, instrument, **params)
