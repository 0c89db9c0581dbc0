"""`sysexd prune`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from sysex_protocols.errors import abridge

from .. import output
from ..context import Cli
from ..options import DryRun, Instrument, Yes


def _keep(what: str) -> Any:
    return typer.Option(help=f"Keep the newest {what}.", metavar="N")


def run(
    cli: Cli,
    instrument: Instrument,
    keep_last: Annotated[int | None, _keep("N")] = None,
    keep_daily: Annotated[int | None, _keep("of each of N days")] = None,
    keep_weekly: Annotated[int | None, _keep("of each of N weeks")] = None,
    keep_monthly: Annotated[int | None, _keep("of each of N months")] = None,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> None:
    """Delete the snapshots that no rule keeps. Without rules, the config's apply."""
    rules = {
        "keep_last": keep_last,
        "keep_daily": keep_daily,
        "keep_weekly": keep_weekly,
        "keep_monthly": keep_monthly,
    }
    if cli.asks(yes) and not dry_run:
        plan = cli.call("snapshots.prune", instrument=instrument, dry_run=True, **rules)
        if plan["removed"]:
            with redirect_stdout(sys.stderr):
                _render_prune(plan)
                cli.confirm("Delete them for good?")
    cli.show(
        cli.call("snapshots.prune", instrument=instrument, dry_run=dry_run, **rules), _render_prune
    )


def _render_prune(result: dict[str, Any]) -> None:
    output.table(
        ["Kept", "Why"], ([each["id"], ", ".join(each["reasons"])] for each in result["kept"])
    )
    verb = "Would delete" if result["dry_run"] else "Deleted"
    output.say(f"{verb} {abridge(map(str, result['removed']), 40) or 'nothing'}.")
    if result["removed"]:
        lost = output.plural(result["sounds_lost"], "sound")
        output.say(
            f"{lost} {'would vanish' if result['dry_run'] else 'vanished'} from the library."
        )
