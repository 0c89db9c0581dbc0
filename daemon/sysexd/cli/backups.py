"""Commands that back up, compare and restore."""

import sys
from contextlib import redirect_stdout
from enum import StrEnum
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.former_names import moved
from sysex_protocols.instrument.items import compact

from . import files, naming, output
from .app import At, DryRun, Force, Instrument, Items, Label, SnapshotName, To, Yes, command
from .context import CANCELLED, FAILED, PARTIAL, Cli
from .following import conclude, follow, follow_all


class Mode(StrEnum):
    HANDSHAKE = "handshake"
    ONE_WAY = "one-way"


ModeOption = Annotated[
    Mode | None, typer.Option(help="How the data travels, where there are two ways.")
]
ReadTwice = Annotated[
    bool, typer.Option("--read-twice", help="Accept an item only when two reads agree.")
]


@command("items")
def list_items(cli: Cli, instrument: Instrument, items: Items = None) -> None:
    """List what is in an instrument now."""
    cli.show(cli.call("items.list", instrument=instrument, items=items), render_items)


def render_items(listed: list[dict[str, Any]]) -> None:
    rows = (
        [output.item(each["id"], each.get("label")), each["name"], output.size(each["size"])]
        for each in listed
    )
    output.table(["Item", "Name", "Size"], rows, "It holds nothing.")
    if any(each.get("source") == "sent" for each in listed):
        output.notes(["This is the record of what sysexd sent. The instrument cannot be read."])


@command("backup")
def backup(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Its name in the config.")] = None,
    items: Items = None,
    label: Label = None,
    mode: ModeOption = None,
    read_twice: ReadTwice = False,
    force: Force = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Every instrument that is switched on.")
    ] = False,
) -> int:
    """Back up an instrument, or some of its items."""
    if everything == (instrument is not None) or (everything and (mode or force)):
        raise SysexError(
            "invalid-value", "Name an instrument; or give --all, without `mode` or `force`."
        )
    if everything:
        return _back_up_all(cli, cli.call("backup.all", label=label, read_twice=read_twice))
    params = {"items": items, "label": label, "mode": mode, "read_twice": read_twice}
    job = follow(cli, "backup.start", instrument=instrument, force=force, **params)
    return conclude(cli, job, _render_backup)


def _back_up_all(cli: Cli, started: list[dict[str, Any]]) -> int:
    running = [each for each in started if each["job"]]
    for each, job in zip(running, follow_all(cli, [each["job"] for each in running]), strict=True):
        each["job"] = job
    states = [
        each["job"]["state"] if each["job"] else "failed" if each["failed"] else "skipped"
        for each in started
    ]

    def render(_: object) -> None:
        rows = (
            [e["instrument"], state, _outcome(e)] for e, state in zip(started, states, strict=True)
        )
        output.table(["Instrument", "Backup", "Detail"], rows, "No instrument is configured.")
        output.say(
            f"{states.count('succeeded')} of {output.plural(len(states), 'instrument')} backed up."
        )

    cli.show(started, render)
    if "cancelled" in states:
        return CANCELLED
    if not {"succeeded", "partial"} & set(states):
        return FAILED
    return PARTIAL if {"partial", "failed"} & set(states) else 0


def _outcome(started: dict[str, Any]) -> str:
    if (job := started["job"]) is None:
        return str(started["skipped"])
    told = (
        [job["error"]["message"]]
        if job["error"]
        else [_saved(job["result"])]
        if job["result"]
        else []
    )
    return output.as_flags(" ".join([*told, *job["warnings"]]))


def _saved(result: dict[str, Any]) -> str:
    contents = f"{output.plural(result['item_count'], 'item')}, {output.size(result['size'])}"
    verb = "Unchanged since" if result["unchanged"] else "Saved"
    return f"{verb} snapshot {result['snapshot']}: {contents}."


def _render_backup(result: dict[str, Any]) -> None:
    output.say(_saved(result))
    if result["missed"]:
        output.say(
            f"It is partial, and does not count as latest. Missed: {_spell(result['missed'])}."
        )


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
                output.say(f"{title}: {_spell(item_ids)}.")
        for name, value in result["settings"].items():
            output.say(f"Set back and confirmed: {name} = {value}.")
        if result["saved"] is not None:
            output.say(
                f"What was there is in snapshot {result['saved']}; `sysexd undo` returns to it."
            )


def _spell(item_ids: list[str]) -> str:
    return abridge(compact(item_ids), 20)


moved(__name__, diff="sysexd.cli.comparing")
