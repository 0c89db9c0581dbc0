"""`sysexd import`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import local_files
from ..context import PARTIAL, Cli
from ..options import Instrument, Label, To
from ..snapshots import render_import


def run(
    cli: Cli,
    instrument: Instrument,
    file: Annotated[
        Path, typer.Argument(help=".syx, hex text, .mid, .AC7 or .TON; - for standard input.")
    ],
    to: To = None,
    label: Label = None,
) -> int:
    """Make a snapshot of a file. Nothing is sent until you restore it."""
    data = local_files.read(file)
    result = cli.call("snapshots.import", instrument=instrument, data=data, to=to, label=label)
    cli.show(result, render_import)
    return PARTIAL if result["partial"] else 0
