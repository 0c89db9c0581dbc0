"""`sysexd log`."""

from typing import Annotated, Any

import typer

from .. import output
from ..context import Cli
from ..options import Instrument
from ..tables import render_log


def run(
    cli: Cli,
    instrument: Instrument,
    limit: Annotated[int, typer.Option(help="Only this many.")] = 100,
    newest: Annotated[int | None, typer.Option(help="From this operation back.")] = None,
) -> None:
    """List what has been written to an instrument, newest first."""

    def render(entries: list[dict[str, Any]]) -> None:
        render_log(entries)
        if len(entries) == limit:
            output.warn(f"There may be more: --newest {entries[-1]['id'] - 1}.")

    page = {"limit": limit}
    if newest is not None:
        page["newest"] = newest
    with cli.store() as store:
        cli.show(store.call("operations.list", instrument=instrument, **page), render)
