"""`sysexd history`."""

from typing import Annotated, Any

import typer

from .. import output
from ..context import Cli
from ..options import Instrument


def run(
    cli: Cli,
    instrument: Instrument,
    item: Annotated[str, typer.Argument(help="Such as patch/12, or a sound's name.")],
) -> None:
    """Show when one item changed."""

    def render(events: list[dict[str, Any]]) -> None:
        if events and events[0]["item"] != item:
            output.say(f"That is {events[0]['item']}.")
        rows = (
            [each["snapshot"] or "now", output.when(each["time"]), each["change"], each["name"]]
            for each in events
        )
        output.table(["Snapshot", "Seen", "Change", "Name"], rows, f"No backup has {item}.")

    with cli.store() as store:
        cli.show(store.call("snapshots.history", instrument=instrument, item=item), render)
