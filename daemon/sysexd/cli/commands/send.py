"""`sysexd send`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.items import compact
from sysex_protocols.values.text import from_hex

from .. import local_files, output, plans
from ..context import PARTIAL, Cli
from ..local_files import names_a_file
from ..options import AcceptUnit, DryRun, Instrument, Unsaved, Yes
from ..progress import conclude, follow
from ..tables import render_messages


def run(
    cli: Cli,
    instrument: Instrument,
    what: Annotated[
        list[str],
        typer.Argument(help="A file; or hex, 'note_on channel=0 note=60', channel.1.program=5 ..."),
    ],
    dry_run: DryRun = False,
    unsaved: Unsaved = False,
    accept_unit: AcceptUnit = False,
    yes: Yes = False,
) -> int:
    """Send messages, or play a file, paced. What they touch is saved first."""
    params: dict[str, Any] = {
        "instrument": instrument,
        "unsaved": unsaved,
        "accept_unit": accept_unit,
    }
    if not names_a_file(what):
        result = cli.call("midi.send", messages=_messages(what), dry_run=dry_run, **params)
        cli.show(result, render_messages if dry_run else partial(_render_sent, instrument))
        output.warnings(result)
        return PARTIAL if result["strays"] else 0
    params["data"] = local_files.read(Path(what[0]))
    render = partial(_render_sent_file, instrument)
    asks = cli.asks(yes) and not dry_run
    job = follow(cli, "send.start", dry_run=dry_run or asks, **params)
    if asks and job["state"] == "succeeded":
        plan = job["result"]
        risk = "That may overwrite sounds, with no undo."
        if plan["touches"] and not unsaved:
            risk = f"It overwrites {abridge(compact(plan['touches']))}, saved first where possible."
        plans.confirm(cli, plan, job, f"Send {_amount(plan)}? {risk}")
        job = plans.apply(cli, plan)
    return conclude(cli, job, render)


def _render_sent(instrument: str, result: dict[str, Any]) -> None:
    output.say(f"Sent {output.plural(len(result['messages']), 'message')}.")
    plans.say_how_to_undo(instrument, result)


def _messages(words: list[str]) -> list[str]:
    """Joins up what the shell split: hex bytes, or a message and its fields."""
    messages: list[str] = []
    for word in words:
        is_field = "=" in word.split(" ")[0] and not word.startswith("channel.")
        continues = messages and (
            is_field
            or (_is_hex(word) and _is_hex(messages[-1]))
            or (word.startswith("channel.") and messages[-1].startswith("channel."))
        )
        if continues:
            messages[-1] += f" {word}"
        else:
            messages.append(word)
    return messages


def _is_hex(text: str) -> bool:
    try:
        return bool(from_hex(text))
    except SysexError:
        return False


def _amount(result: dict[str, Any]) -> str:
    return f"{output.plural(result['message_count'], 'message')}, {output.size(result['size'])}"


def _render_sent_file(instrument: str, result: dict[str, Any]) -> None:
    output.findings(result["findings"])
    output.say(
        f"Sent {_amount(result)}, unverified."
        if result["status"] == "sent"
        else f"Would send {_amount(result)}."
    )
    if result["dry_run"]:
        plans.render_changes(result)
    plans.say_how_to_undo(instrument, result)
