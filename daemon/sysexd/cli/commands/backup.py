"""`sysexd backup`."""

from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from .. import output
from ..context import CANCELLED, FAILED, PARTIAL, Cli
from ..options import AcceptUnit, Force, Items, Label, ModeOption, ReadTwice
from ..progress import conclude, follow, follow_all


def run(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Its name in the config.")] = None,
    items: Items = None,
    label: Label = None,
    mode: ModeOption = None,
    read_twice: ReadTwice = False,
    force: Force = False,
    accept_unit: AcceptUnit = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Every instrument that is switched on.")
    ] = False,
) -> int:
    """Back up an instrument, or some of its items."""
    only_for_one = instrument is not None or mode or force or accept_unit
    if (everything and only_for_one) or (not everything and instrument is None):
        raise SysexError(
            "invalid-value", "Name an instrument; or give --all, without --mode or --accept-unit."
        )
    if everything:
        return _back_up_all(cli, cli.call("backup.all", label=label, read_twice=read_twice))
    params = {"items": items, "label": label, "mode": mode, "read_twice": read_twice}
    job = follow(cli, "backup.start", instrument=instrument, force=force or accept_unit, **params)
    return conclude(cli, job, _render_backup)


def _back_up_all(cli: Cli, started: list[dict[str, Any]]) -> int:
    running = [each for each in started if each["job"]]
    for each, job in zip(running, follow_all(cli, [each["job"] for each in running]), strict=True):
        each["job"] = job
    states = [_state(each) for each in started]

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


def _state(started: dict[str, Any]) -> str:
    if started["job"]:
        return str(started["job"]["state"])
    return "failed" if started["failed"] else "skipped"


def _outcome(started: dict[str, Any]) -> str:
    if (job := started["job"]) is None:
        return str(started["skipped"])
    told = []
    if job["error"]:
        told.append(output.worded(job["error"]))
    elif job["result"]:
        told.append(_saved(job["result"]))
    return " ".join([*told, *map(output.worded, job["notes"])])


def _saved(result: dict[str, Any]) -> str:
    contents = f"{output.plural(result['item_count'], 'item')}, {output.size(result['size'])}"
    verb = "Unchanged since" if result["unchanged"] else "Saved"
    return f"{verb} snapshot {result['snapshot']}: {contents}."


def _render_backup(result: dict[str, Any]) -> None:
    output.say(_saved(result))
    if result["missed"]:
        missed = output.items(result["missed"])
        output.say(f"It is partial, and does not count as latest. Missed: {missed}.")
    output.gaps(result)
