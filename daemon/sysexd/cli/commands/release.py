"""`sysexd release`."""

from ..context import Cli
from ..options import At, Instrument, OptionalSnapshotName
from ..snapshots import update_snapshot


def run(
    cli: Cli, instrument: Instrument, snapshot: OptionalSnapshotName = None, at: At = None
) -> None:
    """Let a snapshot that was held after a wipe be pruned again."""
    update_snapshot(cli, instrument, snapshot, at, held=False)
