"""`sysexd label`."""

from typing import Annotated

import typer

from sysex_protocols.errors import SysexError

from ..context import Cli
from ..options import At, Instrument, SnapshotName
from ..snapshots import update_snapshot


def run(
    cli: Cli,
    instrument: Instrument,
    snapshot: SnapshotName,
    text: Annotated[str | None, typer.Argument(help="'' removes it.")] = None,
    at: At = None,
) -> None:
    """Give a snapshot a name."""
    if text is None and at is None:
        raise SysexError("invalid-value", "Give the label too, after the snapshot.")
    if text is None:
        snapshot, text = "latest", snapshot
    update_snapshot(cli, instrument, snapshot, at, label=text)
