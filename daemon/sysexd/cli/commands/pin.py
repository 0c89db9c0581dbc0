"""`sysexd pin`."""

from ..context import Cli
from ..options import At, Instrument, SnapshotName
from ..snapshots import update_snapshot


def run(cli: Cli, instrument: Instrument, snapshot: SnapshotName = "latest", at: At = None) -> None:
    """Keep a snapshot from pruning."""
    update_snapshot(cli, instrument, snapshot, at, pinned=True)
