"""Commands for memory and single messages."""

import base64
import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.items import compact
from sysex_protocols.values.text import from_hex, to_hex

from . import local_files, output, planning
from .app import AcceptUnit, DryRun, Instrument, Unsaved, Yes, command
from .context import PARTIAL, Cli
from .following import conclude, follow

Address = Annotated[str, typer.Argument(help="As in the manual, such as '10 00 04 00'.")]


def _render_write(instrument: str, result: dict[str, Any]) -> None:
    output.say(f"{result['status'].capitalize()}.")
    planning.say_how_to_undo(instrument, result)


def _render_sent(instrument: str, result: dict[str, Any]) -> None:
    output.say(f"Sent {output.plural(len(result['messages']), 'message')}.")
    planning.say_how_to_undo(instrument, result)


def render_messages(result: dict[str, Any]) -> None:
    for message in result["messages"]:
        output.say(message)


@command("read")
def read(
    cli: Cli,
    instrument: Instrument,
    address: Address,
    size: Annotated[str, typer.Argument(help="In hex, as in the manual.")],
) -> None:
    """Read a Roland's memory by address (RQ1)."""

    def render(result: dict[str, Any]) -> None:
        for block in result["blocks"]:
            output.say(f"{block['address']}: {to_hex(base64.b64decode(block['data']))}")

    cli.show(cli.call("memory.read", instrument=instrument, address=address, size=size), render)


@command("write")
def write(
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
        result = planning.call_if_agreed(cli, "memory.write", "Send this?", **params)
    else:
        result = cli.call("memory.write", dry_run=dry_run, **params)
    cli.show(result, render_messages if dry_run else partial(_render_write, instrument))
    output.warnings(result)
    return PARTIAL if result["unanswered"] else 0


@command("send")
def send(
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
    render, asks = partial(_render_sent_file, instrument), cli.asks(yes) and not dry_run
    job = follow(cli, "send.start", dry_run=dry_run or asks, **params)
    if asks and job["state"] == "succeeded":
        plan = job["result"]
        risk = "That may overwrite sounds, with no undo."
        if plan["touches"] and not unsaved:
            risk = f"It overwrites {abridge(compact(plan['touches']))}, saved first where possible."
        planning.confirmed(cli, plan, job, f"Send {_amount(plan)}? {risk}")
        job = planning.apply(cli, plan)
    return conclude(cli, job, render)


def names_a_file(words: list[str]) -> bool:
    word = words[0]
    return len(words) == 1 and (
        word == "-" or os.path.exists(word) or ("=" not in word and bool(set(word) & set("./")))
    )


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
        planning.render_changes(result)
    planning.say_how_to_undo(instrument, result)
