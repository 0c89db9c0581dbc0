"""`sysexd restore`."""

from typing import Annotated

import typer

from ..context import Cli
from ..options import (
    AcceptOldBank,
    AcceptUnit,
    At,
    DryRun,
    Force,
    Instrument,
    Items,
    ModeOption,
    ReadTwice,
    SnapshotName,
    To,
    Yes,
)
from ..snapshots import snapshot_and_item_params
from ..writes import write_with_plan


def run(
    cli: Cli,
    instrument: Instrument,
    snapshot: SnapshotName = "latest",
    items: Items = None,
    at: At = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Also empty the slots that were empty.")
    ] = False,
    to: To = None,
    source: Annotated[
        str | None, typer.Option("--from", help="Take this instrument's snapshot.")
    ] = None,
    mode: ModeOption = None,
    read_twice: ReadTwice = False,
    force: Force = False,
    accept_unit: AcceptUnit = False,
    accept_old_bank: AcceptOldBank = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Restore a snapshot, or some of its items, and read them back."""
    params = snapshot_and_item_params(snapshot, items, at)
    params |= {"exact": exact, "to": to, "source": source}
    params |= {"instrument": instrument, "mode": mode, "read_twice": read_twice, "force": force}
    params |= {"accept_unit": accept_unit, "accept_old_bank": accept_old_bank}
    return write_with_plan(cli, "restore.start", params, dry_run, yes)
