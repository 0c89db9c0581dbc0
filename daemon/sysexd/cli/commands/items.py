"""`sysexd items`."""

from ..context import Cli
from ..options import Instrument, Items
from ..tables import render_items


def run(cli: Cli, instrument: Instrument, items: Items = None) -> None:
    """List what is in an instrument now."""
    cli.show(cli.call("items.list", instrument=instrument, items=items), render_items)
