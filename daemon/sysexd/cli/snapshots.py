"""Commands on snapshots."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge

from . import naming, output
from .app import At, DryRun, Instrument, SnapshotName, Yes, command
from .backups import render_items
from .context import Cli

Named = Annotated[str | None, typer.Argument(help="An id, a label or 'latest'.")]


def _keep(what: str) -> Any:
    return typer.Option(help=f"Keep the newest {what}.", metavar="N")


@command("snapshots")
def snapshots(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Only this one's.")] = None,
    limit: Annotated[int | None, typer.Option(help="Only this many.")] = None,
) -> None:
    """List snapshots, newest first."""
    with cli.store() as store:
        cli.show(
            store.call("snapshots.list", instrument=instrument, limit=limit), _render_snapshots
        )


def _render_snapshots(listed: list[dict[str, Any]]) -> None:
    output.table(
        ["Id", "Taken", "Instrument", "Kind", "Items", "Size", "Label", "Notes"],
        (
            [
                each["id"] or "now",
                output.when(each["created"]),
                each["instrument"],
                each["origin"],
                each["item_count"],
                output.size(each["size"]),
                each["label"],
                ", ".join(_notes(each)),
            ]
            for each in listed
        ),
        "No snapshots yet.",
    )


def _notes(snapshot: dict[str, Any]) -> Iterator[str]:
    if snapshot["missed"]:
        yield f"partial: missed {len(snapshot['missed'])}"
    elif snapshot["origin"] == "backup" and not (snapshot["complete"] or snapshot["flagged"]):
        yield "chosen items"
    yield from (mark for mark in ("flagged", "held", "pinned") if snapshot[mark])
    if snapshot["checks"] > 1:
        yield f"still true {output.when(snapshot['checked'])}"


@command("show")
def show(
    cli: Cli, instrument: Instrument, snapshot: SnapshotName = "latest", at: At = None
) -> None:
    """List the items in a snapshot."""

    def render(result: dict[str, Any]) -> None:
        _render_snapshots([result])
        output.say()
        render_items(result["items"])
        if result["missed"]:
            output.say(f"Missed: {abridge(result['missed'], 40)}.")

    with cli.store() as store:
        cli.show(
            store.call("snapshots.get", instrument=instrument, **naming.snapshot(snapshot, at)),
            render,
        )


@command("history")
def history(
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


def _update(
    cli: Cli, instrument: str, snapshot: str | None, at: str | None, **change: object
) -> None:
    change |= naming.snapshot(snapshot, at)
    result = cli.call("snapshots.update", instrument=instrument, **change)
    cli.show(result, lambda each: _render_snapshots([each]))


@command("label")
def label(
    cli: Cli,
    instrument: Instrument,
    snapshot: SnapshotName,
    text: Annotated[str | None, typer.Argument(help="'' removes it.")] = None,
    at: At = None,
) -> None:
    """Give a snapshot a name."""
    if text is None and at is None:
        raise SysexError("invalid-value", "Give the label too, after the snapshot.")
    if text is None:
        snapshot, text = "latest", snapshot
    _update(cli, instrument, snapshot, at, label=text)


@command("pin")
def pin(cli: Cli, instrument: Instrument, snapshot: SnapshotName = "latest", at: At = None) -> None:
    """Keep a snapshot from pruning."""
    _update(cli, instrument, snapshot, at, pinned=True)


@command("unpin")
def unpin(cli: Cli, instrument: Instrument, snapshot: Named = None, at: At = None) -> None:
    """Let a pinned snapshot be pruned again."""
    _update(cli, instrument, snapshot, at, pinned=False)


@command("release")
def release(cli: Cli, instrument: Instrument, snapshot: Named = None, at: At = None) -> None:
    """Let a snapshot that was held after a wipe be pruned again."""
    _update(cli, instrument, snapshot, at, held=False)


@command("delete")
def delete(
    cli: Cli, instrument: Instrument, snapshot: Named = None, at: At = None, yes: Yes = False
) -> None:
    """Delete one snapshot."""
    found = cli.call("snapshots.get", instrument=instrument, **naming.snapshot(snapshot, at))
    if cli.asks(yes):
        with redirect_stdout(sys.stderr):
            _render_snapshots([found])
            cli.confirm("Delete it for good?")
    result = cli.call("snapshots.delete", instrument=instrument, snapshot=found["id"])
    cli.show(result, lambda _: output.say(f"Deleted snapshot {found['id']}."))


@command("prune")
def prune(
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
