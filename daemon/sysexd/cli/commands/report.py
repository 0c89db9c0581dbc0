"""`sysexd report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..context import Cli
from ..options import Instrument, Yes
from ..trial import run_trial


def run(
    cli: Cli,
    instrument: Instrument,
    target: Annotated[Path | None, typer.Option("--output", "-o", help="Where it goes.")] = None,
    with_sounds: Annotated[
        bool, typer.Option("--with-sounds", help="Leave in the one sound of each kind.")
    ] = False,
    yes: Yes = False,
) -> int:
    """Try an instrument, only reading, and write a report that is safe to post."""
    return run_trial(cli, instrument, target, yes, with_sounds)
