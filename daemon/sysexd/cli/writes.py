"""The steps that `restore`, `erase`, `undo`, `finish` and `load` share."""

from functools import partial
from typing import Any

from . import output, panel_dump, plans
from .context import Cli
from .models import model_of
from .progress import Job, conclude, follow


def write_with_plan(cli: Cli, method: str, params: dict[str, Any], dry_run: bool, yes: bool) -> int:
    render = partial(_render_result, params["instrument"])
    if dry_run or not cli.asks(yes):
        return conclude(cli, follow(cli, method, dry_run=dry_run, **params), render)
    trial = follow(cli, method, dry_run=True, **params)
    _confirm(cli, trial)
    guide = _panel_guide(cli, params["instrument"], trial)
    if guide and cli.agrees("Its memory cannot be saved automatically. Dump it first?", True):
        without_json = Cli(False, cli.socket, cli.config, cli.client)
        if panel_dump.receive(without_json, params["instrument"]):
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
    return conclude(cli, plans.apply(cli, trial["result"]), render)


def _confirm(cli: Cli, trial: Job) -> None:
    if trial["state"] in ("succeeded", "partial") and trial["result"]["changes"]:
        plans.confirmed(cli, trial["result"], trial)


def _panel_guide(cli: Cli, instrument: str, trial: Job) -> dict[str, str]:
    """Empty unless the plan concerns memory that moves only from the panel."""
    needs_a_dump = trial["error"] and trial["error"]["cause"] in ("old-bank", "unknown-bank")
    if not (
        needs_a_dump or any(each["unseen"] for each in (trial["result"] or {}).get("changes", []))
    ):
        return {}
    guide: dict[str, str] = model_of(cli, instrument)["guide"]
    return guide if needs_a_dump or guide["restore"] else {}


def _render_result(instrument: str, result: dict[str, Any]) -> None:
    if not result["changes"]:
        same = f": {output.plural(result['unchanged'], 'item')} already the same"
        output.say(f"Nothing to write{same * bool(result['unchanged'] and not result['left'])}.")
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
        tallies, [change] = {}, result["changes"]
        proof = "verified" if verified else "sent, but not verified"
        output.say(f"{change['after']} can now be played. It is in {change['item']}, {proof}.")
    for title, item_ids in tallies.items():
        if item_ids:
            output.say(f"{title}: {output.items(item_ids)}.")
    for name, value in result["settings"].items():
        output.say(f"Set back and confirmed: {name} = {value}.")
    plans.say_how_to_undo(instrument, result)
