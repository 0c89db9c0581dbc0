"""Commands that restore and erase, and those on the log of operations."""

from functools import partial
from typing import Annotated, Any

import typer

from . import files, naming, output, planning
from .app import (
    AcceptOldBank,
    AcceptUnit,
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
from .following import Job, conclude, follow

Operation = Annotated[
    int | None, typer.Argument(help="Its number in `sysexd log`. By default, the last.")
]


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
    accept_unit: AcceptUnit = False,
    accept_old_bank: AcceptOldBank = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Restore a snapshot, or some of its items, and read them back."""
    params = naming.snapshot_and_items(snapshot, items, at)
    params |= {"exact": exact, "to": to, "source": source}
    params |= {"instrument": instrument, "mode": mode, "read_twice": read_twice, "force": force}
    params |= {"accept_unit": accept_unit, "accept_old_bank": accept_old_bank}
    return write(cli, "restore.start", params, dry_run, yes)


@command("erase")
def erase(
    cli: Cli,
    instrument: Instrument,
    items: Annotated[list[str], typer.Argument(help="Such as rhythm/3, rhythm/1-4 or rhythm.")],
    accept_unit: AcceptUnit = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Empty slots, after saving what they hold."""
    params = {"instrument": instrument, "items": items, "accept_unit": accept_unit}
    return write(cli, "erase.start", params, dry_run, yes)


@command("undo")
def undo(
    cli: Cli,
    instrument: Instrument,
    operation: Operation = None,
    mode: ModeOption = None,
    force: Force = False,
    accept_unit: AcceptUnit = False,
    accept_old_bank: AcceptOldBank = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Take back an operation."""
    params = {"instrument": instrument, "operation": operation, "mode": mode, "force": force}
    params |= {"accept_unit": accept_unit, "accept_old_bank": accept_old_bank}
    return write(cli, "restore.undo", params, dry_run, yes)


@command("finish")
def finish(
    cli: Cli,
    instrument: Instrument,
    operation: Operation = None,
    force: Force = False,
    accept_unit: AcceptUnit = False,
    accept_old_bank: AcceptOldBank = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Carry on with an unfinished operation."""
    params = {"instrument": instrument, "operation": operation, "force": force}
    params |= {"accept_unit": accept_unit, "accept_old_bank": accept_old_bank}
    return write(cli, "restore.finish", params, dry_run, yes)


@command("give-up")
def give_up(
    cli: Cli,
    instrument: Instrument,
    operation: Annotated[int, typer.Argument(help="Its number in `sysexd log`.")],
) -> None:
    """Leave an unfinished operation as it is."""
    entry = cli.call("operations.give_up", instrument=instrument, operation=operation)
    cli.show(entry, lambda _: _render_log([entry]))


@command("log")
def log(
    cli: Cli,
    instrument: Instrument,
    limit: Annotated[int, typer.Option(help="Only this many.")] = 100,
    newest: Annotated[int | None, typer.Option(help="From this operation back.")] = None,
) -> None:
    """List what has been written to an instrument, newest first."""

    def render(entries: list[dict[str, Any]]) -> None:
        _render_log(entries)
        if len(entries) == limit:
            output.warn(f"There may be more: --newest {entries[-1]['id'] - 1}.")

    page = {"limit": limit} | ({} if newest is None else {"newest": newest})
    with cli.store() as store:
        cli.show(store.call("operations.list", instrument=instrument, **page), render)


def _render_log(entries: list[dict[str, Any]]) -> None:
    def state(entry: dict[str, Any]) -> str:
        final = entry["state"] != "undone" and not entry["undoable"]
        return "running" if entry["running"] else str(entry["state"]) + ", no undo" * final

    rows = (
        [
            each["id"],
            output.when(each["created"]),
            f"{each['type']} {each['description']}".strip(),
            output.items(each["items"]),
            state(each),
        ]
        for each in entries
    )
    output.table(["Id", "When", "Operation", "Items", "State"], rows, "Nothing has been written.")


def write(cli: Cli, method: str, params: dict[str, Any], dry_run: bool, yes: bool) -> int:
    render = partial(_render_result, params["instrument"])
    if dry_run or not cli.asks(yes):
        return conclude(cli, follow(cli, method, dry_run=dry_run, **params), render)
    trial = follow(cli, method, dry_run=True, **params)
    _confirm(cli, trial)
    guide = _panel_guide(cli, params["instrument"], trial)
    if guide and cli.agrees("Its memory cannot be saved automatically. Dump it first?", True):
        if files.receive(Cli(False, cli.socket, cli.config, cli.client), params["instrument"]):
            raise KeyboardInterrupt
        if method == "restore.start" and trial["result"]["snapshot"]:
            # The dump has just become `latest`.
            params |= {"snapshot": trial["result"]["snapshot"], "at": None}
        _confirm(cli, trial := follow(cli, method, dry_run=True, **params))
    if trial["state"] not in ("succeeded", "partial"):
        return conclude(cli, trial, render)
    if guide.get("restore"):
        output.warn(guide["restore"])
        cli.confirm("Is it waiting for the data?")
    return conclude(cli, planning.apply(cli, trial["result"]), render)


def _confirm(cli: Cli, trial: Job) -> None:
    if trial["state"] in ("succeeded", "partial") and trial["result"]["changes"]:
        planning.confirmed(cli, trial["result"], trial)


def _panel_guide(cli: Cli, instrument: str, trial: Job) -> dict[str, str]:
    """Empty unless the plan concerns memory that moves only from the panel."""
    needs_a_dump = trial["error"] and trial["error"]["cause"] in ("old-bank", "unknown-bank")
    if not (
        needs_a_dump or any(each["unseen"] for each in (trial["result"] or {}).get("changes", []))
    ):
        return {}
    guide: dict[str, str] = files.model_of(cli, instrument)["guide"]
    return guide if needs_a_dump or guide["restore"] else {}


def _render_result(instrument: str, result: dict[str, Any]) -> None:
    if not result["changes"]:
        same = f": {output.plural(result['unchanged'], 'item')} already the same"
        output.say(f"Nothing to write{same * bool(result['unchanged'] and not result['left'])}.")
        return
    if result["dry_run"]:
        planning.render_changes(result)
        output.say("This was a dry run. Nothing was written.")
        return
    verified = [each for each in result["written"] if each not in result["unverified"]]
    tallies = {
        "Restored and verified": verified,
        "Deleted": result["erased"],
        "Sent, but not verified": result["unverified"],
    }
    if result["type"] == "hear":
        tallies, [change] = {}, result["changes"]
        proof = "verified" if verified else "sent, but not verified"
        output.say(f"{change['after']} can now be played. It is in {change['item']}, {proof}.")
    for title, item_ids in tallies.items():
        if item_ids:
            output.say(f"{title}: {output.items(item_ids)}.")
    for name, value in result["settings"].items():
        output.say(f"Set back and confirmed: {name} = {value}.")
    planning.say_how_to_undo(instrument, result)
