"""`sysexd write`."""

from functools import partial
from typing import Annotated, Any

import typer

from sysex_protocols.values.text import from_hex

from .. import output, plans
from ..context import PARTIAL, Cli
from ..options import AcceptUnit, Address, DryRun, Instrument, Unsaved, Yes
from ..tables import render_messages


def run(
    cli: Cli,
    instrument: Instrument,
    address: Address,
    data: Annotated[list[str], typer.Argument(help="In hex.")],
    dry_run: DryRun = False,
    unsaved: Unsaved = False,
    accept_unit: AcceptUnit = False,
    yes: Yes = False,
) -> int:
    """Write a Roland's memory by address (DT1), after saving what is there."""
    params = {
        "instrument": instrument,
        "address": address,
        "data": from_hex(" ".join(data)),
        "unsaved": unsaved,
        "accept_unit": accept_unit,
    }
    if cli.asks(yes) and not dry_run:
        result = plans.call_if_agreed(cli, "memory.write", "Send this?", **params)
    else:
        result = cli.call("memory.write", dry_run=dry_run, **params)
    cli.show(result, render_messages if dry_run else partial(_render_write, instrument))
    output.warnings(result)
    return PARTIAL if result["unanswered"] else 0


def _render_write(instrument: str, result: dict[str, Any]) -> None:
    output.say(f"{result['status'].capitalize()}.")
    plans.say_how_to_undo(instrument, result)
