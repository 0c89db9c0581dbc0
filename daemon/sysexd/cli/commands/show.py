"""`sysexd show`."""

from typing import Any

from sysex_protocols.errors import abridge

from .. import output
from ..context import Cli
from ..options import At, Instrument, SnapshotName
from ..snapshots import snapshot_params
from ..tables import render_items, render_snapshots


def run(cli: Cli, instrument: Instrument, snapshot: SnapshotName = "latest", at: At = None) -> None:
    """List the items in a snapshot."""

    def render(result: dict[str, Any]) -> None:
        render_snapshots([result])
        output.say()
        render_items(result["items"])
        if result["missed"]:
            output.say(f"Missed: {abridge(result['missed'], 40)}.")

    with cli.store() as store:
        cli.show(
            store.call("snapshots.get", instrument=instrument, **snapshot_params(snapshot, at)),
            render,
        )
