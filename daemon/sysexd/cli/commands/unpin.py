"""`sysexd unpin`."""

from ..context import Cli
from ..options import At, Instrument, OptionalSnapshotName
from ..snapshots import update_snapshot


def run(
    cli: Cli, instrument: Instrument, snapshot: OptionalSnapshotName = None, at: At = None
) -> None:
    """Let a pinned snapshot be pruned again."""
    update_snapshot(cli, instrument, snapshot, at, pinned=False)
