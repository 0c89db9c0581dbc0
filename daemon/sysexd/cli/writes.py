"""The steps that `restore`, `erase`, `undo`, `finish` and `load` share."""

from functools import partial
from typing import Any

from . import output, panel_dump, plans
from .context import Cli
from .models import model_of
from .progress import Job, conclude, follow


def write_with_plan(cli: Cli, method: str, params: dict[str, Any], dry_run: bool, yes: bool) -> int:
    """Runs a method that writes. On a terminal, it first shows the plan and asks."""
    render = partial(_render_result, params["instrument"])
    if dry_run or not cli.asks(yes):
        return conclude(cli, follow(cli, method, dry_run=dry_run, **params), render)
    planned = follow(cli, method, dry_run=True, **params)
    _confirm(cli, planned)
    guide = _panel_guide(cli, params["instrument"], planned)
    if guide and cli.agrees("Its memory cannot be saved automatically. Dump it first?", True):
        without_json = Cli(False, cli.socket, cli.config, cli.client)
        if panel_dump.receive(without_json, params["instrument"]):
            raise KeyboardInterrupt
        if method == "restore.start" and planned["result"]["snapshot"]:
            # The dump has just become `latest`.
            params |= {"snapshot": planned["result"]["snapshot"], "at": None}
        planned = follow(cli, method, dry_run=True, **params)
        _confirm(cli, planned)
    if planned["state"] not in ("succeeded", "partial"):
        return conclude(cli, planned, render)
    if guide.get("restore"):
        output.warn(guide["restore"])
        cli.confirm("Is it waiting for the data?")
    return conclude(cli, plans.apply(cli, planned["result"]), render)


def _confirm(cli: Cli, planned: Job) -> None:
    if planned["state"] in ("succeeded", "partial") and planned["result"]["changes"]:
        plans.confirm(cli, planned["result"], planned)


def _panel_guide(cli: Cli, instrument: str, planned: Job) -> dict[str, str]:
    """Gives the model's guide if the plan concerns memory that moves only from the panel."""
    needs_a_dump = planned["error"] and planned["error"]["cause"] in ("old-bank", "unknown-bank")
    changes = (planned["result"] or {}).get("changes", [])
    if not needs_a_dump and not any(each["unseen"] for each in changes):
        return {}
    guide: dict[str, str] = model_of(cli, instrument)["guide"]
    return guide if needs_a_dump or guide["restore"] else {}


def _render_result(instrument: str, result: dict[str, Any]) -> None:
    if not result["changes"]:
        if result["unchanged"] and not result["left"]:
            same = output.plural(result["unchanged"], "item")
            output.say(f"Nothing to write: {same} already the same.")
        else:
            output.say("Nothing to write.")
        return
    if result["dry_run"]:
        plans.render_changes(result)
        output.say("This was a dry run. Nothing was written.")
        return
    verified = [each for each in result["written"] if each not in result["unverified"]]
    tallies = {
        "Restored and verified": verified,
        "Deleted": result["erased"],
        "Sent, but not verified": result["unverified"],
    }
    if result["type"] == "hear":
        tallies = {}
        [change] = result["changes"]
        proof = "verified" if verified else "sent, but not verified"
        output.say(f"{change['after']} can now be played. It is in {change['item']}, {proof}.")
    for title, item_ids in tallies.items():
        if item_ids:
            output.say(f"{title}: {output.items(item_ids)}.")
    for name, value in result["settings"].items():
        output.say(f"Set back and confirmed: {name} = {value}.")
    plans.say_how_to_undo(instrument, result)
