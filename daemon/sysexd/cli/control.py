"""Commands for parameters, memory and single messages."""

import base64
import json
import os
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.items import compact
from sysex_protocols.words.text import from_hex, to_hex

from . import local_files, offline, output
from .app import DryRun, Instrument, Unsaved, Yes, command
from .context import PARTIAL, Cli
from .following import conclude, follow

Address = Annotated[str, typer.Argument(help="As in the manual, such as '10 00 04 00'.")]
_SOURCES = {"instrument": "", "sent": "last sent; cannot be read", "unknown": "unknown"}


@command("get")
def get(
    cli: Cli,
    instrument: Instrument,
    names: Annotated[
        list[str] | None, typer.Argument(help="A name like part.b1 means all below it.")
    ] = None,
    describe: Annotated[
        bool, typer.Option("--list", "-l", help="List names and allowed values.")
    ] = False,
) -> int:
    """Read parameters by name."""
    if describe:
        cli.show(cli.call("params.list", instrument=instrument, names=names), _render_parameters)
        return 0
    result = cli.call("params.get", instrument=instrument, names=names)
    rows = (
        [name, value, _SOURCES[result["sources"][name]]] for name, value in result["values"].items()
    )
    cli.show(
        result,
        lambda _: output.table(["Parameter", "Value", ""], rows, "It has no named parameters."),
    )
    return PARTIAL if result["unanswered"] and names else 0


def _render_parameters(listed: list[dict[str, Any]]) -> None:
    rows = (
        [
            each["name"],
            "r" * each["readable"] + "w" * each["writable"],
            each["allowed"],
            each["note"],
        ]
        for each in listed
    )
    output.table(["Parameter", "Access", "Allowed", ""], rows, "It has no named parameters.")


@command("set")
def put(
    cli: Cli,
    instrument: Annotated[
        str, typer.Argument(help="Its name in the config. For a dry run, a model will do.")
    ],
    settings: Annotated[list[str], typer.Argument(help="NAME=VALUE ...")],
    persist: Annotated[
        bool, typer.Option("--persist", help="Store them, for the next power-on.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="Print the bytes instead.")
    ] = False,
    unsaved: Unsaved = False,
    yes: Yes = False,
) -> int:
    """Set parameters by name, and read them back where that is possible."""
    values = _pairs(settings)
    params = {"instrument": instrument, "values": values, "persist": persist, "unsaved": unsaved}
    if dry_run and not (cli.daemon_is_running() and _is_configured(cli, instrument)):
        result = offline.plan_settings(cli, instrument, values, persist)
    else:
        if (
            not dry_run
            and cli.asks(yes)
            and (plan := cli.call("params.set", dry_run=True, **params))["lasting"]
        ):
            cli.confirm(f"This changes stored memory ({', '.join(plan['values'])}). Go ahead?")
        result = cli.call("params.set", dry_run=dry_run, **params)
    cli.show(result, _render_messages if dry_run else _render_set)
    output.notes(result["warnings"])
    return PARTIAL if result["unanswered"] else 0


def _is_configured(cli: Cli, instrument: str) -> bool:
    return any(each["name"] == instrument for each in cli.call("instruments.list"))


def _pairs(words: list[str]) -> dict[str, str]:
    if len(words) == 2 and "=" not in words[0]:
        return {words[0]: words[1]}
    for word in words:
        if "=" not in word:
            raise SysexError(
                "invalid-value", f"{word[:60]!r} is not NAME=VALUE, like master.volume=100."
            )
    return dict(word.split("=", 1) for word in words)


def _render_set(result: dict[str, Any]) -> None:
    rows = ([name, value, result["status"][name]] for name, value in result["values"].items())
    output.table(["Parameter", "Value", ""], rows)
    _say_what_was_saved(result)


def _say_what_was_saved(result: dict[str, Any]) -> None:
    if result["saved"] is not None:
        undo = "; `sysexd undo` returns to it" * result["undoable"]
        output.say(f"What was there is in snapshot {result['saved']}{undo}.")


def _render_write(result: dict[str, Any]) -> None:
    output.say(f"{result['status'].capitalize()}.")
    _say_what_was_saved(result)


def _render_sent(result: dict[str, Any]) -> None:
    output.say(f"Sent {output.plural(len(result['messages']), 'message')}.")
    _say_what_was_saved(result)


def _render_messages(result: dict[str, Any]) -> None:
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
    yes: Yes = False,
) -> int:
    """Write a Roland's memory by address (DT1), after saving what is there."""
    params = {
        "instrument": instrument,
        "address": address,
        "data": from_hex(" ".join(data)),
        "unsaved": unsaved,
    }
    if cli.asks(yes) and not dry_run:
        for message in cli.call("memory.write", dry_run=True, **params)["messages"]:
            output.warn(message)
        cli.confirm("Send this?")
    result = cli.call("memory.write", dry_run=dry_run, **params)
    cli.show(result, _render_messages if dry_run else _render_write)
    output.notes(result["warnings"])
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
    yes: Yes = False,
) -> int:
    """Send messages, or play a file, paced. What they touch is saved first, and not read back."""
    params: dict[str, Any] = {"instrument": instrument, "unsaved": unsaved}
    if not _names_a_file(what):
        result = cli.call("midi.send", messages=_messages(what), dry_run=dry_run, **params)
        cli.show(result, _render_messages if dry_run else _render_sent)
        output.notes(result["warnings"])
        return 0
    params["data"] = local_files.read(Path(what[0]))
    if cli.asks(yes) and not dry_run:
        plan = follow(cli, "send.start", dry_run=True, **params)["result"]
        risk = "That may overwrite sounds, with no undo."
        if plan["touches"] and not unsaved:
            risk = f"It overwrites {abridge(compact(plan['touches']))}, saved first where possible."
        cli.confirm(f"Send {_amount(plan)}? {risk}")
    return conclude(cli, follow(cli, "send.start", dry_run=dry_run, **params), _render_sent_file)


def _names_a_file(words: list[str]) -> bool:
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


def _render_sent_file(result: dict[str, Any]) -> None:
    output.findings(result["findings"])
    output.say(
        f"Sent {_amount(result)}, unverified."
        if result["status"] == "sent"
        else f"Would send {_amount(result)}."
    )
    _say_what_was_saved(result)


@command("monitor")
def monitor(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Only this one's port.")] = None,
    show_hex: Annotated[bool, typer.Option("--hex", help="Show the bytes too.")] = False,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many messages.")] = None,
) -> None:
    """Explain the traffic as it passes, in both directions."""
    events = cli.client.events(["midi"], instrument)
    output.warn("Listening. > is to the instrument, < from it. Ctrl-C stops.")
    for number, event in enumerate(events, 1):
        data = event["data"]
        if cli.json:
            print(json.dumps(event))
        elif event["topic"] == "dropped":
            output.say(f"... {data['count']} messages came too fast to show.")
        else:
            time = datetime.fromisoformat(data["time"]).astimezone().strftime("%H:%M:%S.%f")[:-3]
            arrow = ">" if data["direction"] == "out" else "<"
            output.say(
                f"{time} {event['instrument']} {arrow} {data['text']}"
                + f"  | {data['hex']}" * show_hex
            )
        print(end="", flush=True)
        if number == count:
            break


@command("decode")
def decode(
    cli: Cli,
    what: Annotated[list[str], typer.Argument(help="Hex, or a file; - for standard input.")],
    model: Annotated[
        str | None, typer.Option(help="Prefer this model, where several share an ID.")
    ] = None,
    show_hex: Annotated[bool, typer.Option("--hex", help="Show the bytes too.")] = False,
) -> None:
    """Explain messages in words. It needs no daemon."""

    def render(decoded: list[dict[str, Any]]) -> None:
        for each in decoded:
            output.say(f"{each['offset']:>6}  {each['text']}" + f"  | {each['hex']}" * show_hex)

    source = local_files.read(Path(what[0])) if _names_a_file(what) else " ".join(what)
    cli.show(offline.decode(cli, source, model), render)
