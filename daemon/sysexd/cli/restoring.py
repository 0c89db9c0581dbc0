"""Commands that restore, undo and finish."""

import sys
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from sysex_protocols.instrument.items import compact

from . import files, naming, output
from .app import (
    At,
    DryRun,
    Force,
    Instrument,
    Items,
    ModeOption,
    ReadTwice,
    SnapshotName,
    To,
    Yes,
    command,
)
from .context import Cli
from .following import conclude, follow


@command("restore")
def restore(
    cli: Cli,
    instrument: Instrument,
    snapshot: SnapshotName = "latest",
    items: Items = None,
    at: At = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Also empty the slots that were empty.")
    ] = False,
    to: To = None,
    source: Annotated[
        str | None, typer.Option("--from", help="Take this instrument's snapshot.")
    ] = None,
    mode: ModeOption = None,
    read_twice: ReadTwice = False,
    force: Force = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Restore a snapshot, or some of its items, and read them back."""
    params = naming.snapshot_and_items(snapshot, items, at)
    params |= {"exact": exact, "to": to, "source": source}
    params |= {"instrument": instrument, "mode": mode, "read_twice": read_twice, "force": force}
    return write(cli, "restore.start", params, dry_run, yes)


@command("undo")
def undo(
    cli: Cli,
    instrument: Instrument,
    mode: ModeOption = None,
    force: Force = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Take back the last restore, set, write or send."""
    params = {"instrument": instrument, "mode": mode, "force": force}
    return write(cli, "restore.undo", params, dry_run, yes)


@command("finish")
def finish(
    cli: Cli,
    instrument: Instrument,
    force: Force = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Carry on with an interrupted restore."""
    return write(cli, "restore.finish", {"instrument": instrument, "force": force}, dry_run, yes)


def write(cli: Cli, method: str, params: dict[str, Any], dry_run: bool, yes: bool) -> int:
    if cli.asks(yes) and not dry_run:
        trial = follow(cli, method, dry_run=True, **params)
        if trial["state"] not in ("succeeded", "partial"):
            return conclude(cli, trial, _render_restore)
        plan = trial["result"]
        if (changes := plan["to_write"] + plan["to_erase"]) or plan["settings"]:
            with redirect_stdout(sys.stderr):
                _render_plan(plan)
                output.notes(trial["warnings"])
                cli.confirm("Go ahead?")
                _guide_through_panel(cli, params["instrument"], changes)
            if method == "restore.start":
                # What was agreed to is what is done, and the rest need not be read again.
                params["snapshot"], params["at"] = plan["snapshot"], None
                params["items"] = (
                    params["items"] if params["to"] else compact(changes + plan["left"])
                )
    return conclude(cli, follow(cli, method, dry_run=dry_run, **params), _render_restore)


def _guide_through_panel(cli: Cli, instrument: str, changes: list[str]) -> None:
    model = files.model_of(cli, instrument)
    panel_only = {kind["name"] for kind in model["kinds"] if not kind["readable"]}
    if not model["guide"]["restore"] or not any(
        each.partition("/")[0] in panel_only for each in changes
    ):
        return
    if cli.agrees("Its memory cannot be saved automatically. Dump it first?", True) and (
        files.receive(Cli(False, cli.socket, cli.config, cli.client), instrument)
    ):
        raise KeyboardInterrupt
    output.say(model["guide"]["restore"])
    cli.confirm("Is it waiting for the data?")


def _render_plan(result: dict[str, Any]) -> None:
    rows = [
        [action, output.item(item_id, result["labels"].get(item_id)), result["names"].get(item_id)]
        for action, key in (("DELETE", "to_erase"), ("write", "to_write"))
        for item_id in result[key]
    ]
    rows += [["set", name, value] for name, value in result["settings"].items()]
    output.table(["Plan", "Item", "Name"], rows)
    output.say(f"{output.plural(result['unchanged'], 'item')} already the same.")


def _render_restore(result: dict[str, Any]) -> None:
    if not (result["to_write"] or result["to_erase"] or result["settings"]):
        same = f": {output.plural(result['unchanged'], 'item')} already the same"
        output.say(f"Nothing to write{same * (not result['left'])}.")
    elif result["dry_run"]:
        _render_plan(result)
        output.say("This was a dry run. Nothing was written.")
    else:
        verified = [each for each in result["written"] if each not in result["unverified"]]
        for title, item_ids in (
            ("Restored and verified", verified),
            ("Deleted", result["erased"]),
            ("Sent, but not verified", result["unverified"]),
        ):
            if item_ids:
                output.say(f"{title}: {output.items(item_ids)}.")
        for name, value in result["settings"].items():
            output.say(f"Set back and confirmed: {name} = {value}.")
        if result["saved"] is not None:
            output.say(
                f"What was there is in snapshot {result['saved']}; `sysexd undo` returns to it."
            )
