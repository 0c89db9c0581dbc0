"""`sysexd load`."""

from typing import Annotated

import typer

from ..context import Cli
from ..options import AcceptOldBank, AcceptUnit, DryRun, Force, Instrument, ModeOption, Sounds, Yes
from ..writes import write_with_plan


def run(
    cli: Cli,
    instrument: Instrument,
    sounds: Sounds,
    to: Annotated[str | None, typer.Option(help="Store them, from this slot on.")] = None,
    mode: ModeOption = None,
    force: Force = False,
    accept_unit: AcceptUnit = False,
    accept_old_bank: AcceptOldBank = False,
    unsaved: Annotated[
        bool, typer.Option("--unsaved", help="Do not look whether the sound last heard was edited.")
    ] = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Hear a sound of the library, or store sounds in slots."""
    params = {"instrument": instrument, "sounds": sounds, "to": to, "mode": mode, "force": force}
    params |= {"accept_unit": accept_unit, "accept_old_bank": accept_old_bank, "unsaved": unsaved}
    return write_with_plan(cli, "sounds.load", params, dry_run, yes or to is None)
