"""`sysexd delete`."""

import sys
from contextlib import redirect_stdout

from .. import output
from ..context import Cli
from ..options import At, Instrument, OptionalSnapshotName, Yes
from ..snapshots import snapshot_params
from ..tables import render_snapshots


def run(
    cli: Cli,
    instrument: Instrument,
    snapshot: OptionalSnapshotName = None,
    at: At = None,
    yes: Yes = False,
) -> None:
    """Delete one snapshot."""
    found = cli.call("snapshots.get", instrument=instrument, **snapshot_params(snapshot, at))
    if cli.asks(yes):
        with redirect_stdout(sys.stderr):
            render_snapshots([found])
            cli.confirm("Delete it for good?")
    result = cli.call("snapshots.delete", instrument=instrument, snapshot=found["id"])
    cli.show(result, lambda _: output.say(f"Deleted snapshot {found['id']}."))
