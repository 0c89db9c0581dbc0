"""`sysexd undo`."""

from ..context import Cli
from ..options import (
    AcceptOldBank,
    AcceptUnit,
    DryRun,
    Force,
    Instrument,
    ModeOption,
    Operation,
    Yes,
)
from ..writes import write_with_plan


def run(
    cli: Cli,
    instrument: Instrument,
    operation: Operation = None,
    mode: ModeOption = None,
    force: Force = False,
    accept_unit: AcceptUnit = False,
    accept_old_bank: AcceptOldBank = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Take back an operation."""
    params = {"instrument": instrument, "operation": operation, "mode": mode, "force": force}
    params |= {"accept_unit": accept_unit, "accept_old_bank": accept_old_bank}
    return write_with_plan(cli, "restore.undo", params, dry_run, yes)
