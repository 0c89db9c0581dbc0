"""`sysexd detect`."""

from typing import Annotated, Any

import typer

from ...config import toml_table
from .. import output
from ..config_edits import add_by_daemon, say_what_comes_next
from ..context import Cli
from ..models import known_models


def run(
    cli: Cli,
    port: Annotated[list[str] | None, typer.Option(help="Look only here.")] = None,
    add: Annotated[
        bool, typer.Option("--add", help="Add what is found to the daemon's config.")
    ] = False,
) -> None:
    """Find instruments and their device IDs, using only harmless reads."""
    result = cli.call("instruments.detect", ports=port)
    status = cli.call("daemon.status")
    new = [each for each in result["instruments"] if each["model"] and not each["instrument"]]
    if add:
        new = [each for each in new if _settle_model(cli, each)]
    text = _config_tables(new, {each["name"] for each in status["instruments"]})
    cli.show(result, lambda _: _render_detection(result, text))
    if add and new:
        added = [_add(cli, each) for each in new]
        for path in dict.fromkeys(each["config"] for each in added):
            output.warn(f"Added to {path}.")
        for found, each in zip(new, added, strict=True):
            say_what_comes_next(known_models(cli, [found["model"]])[0], each["instrument"])
    elif text and not cli.json:
        output.say(f"# Paste this into {status['config']} and run `sysexd reload`; or use --add.")


def _settle_model(cli: Cli, found: dict[str, Any]) -> bool:
    """Asks the owner which it is of several models that answer alike. Tells whether to add it."""
    if not (candidates := found["candidates"]):
        return True
    question = f"On {found['port']} is one of these: {', '.join(candidates)}."
    if not cli.asks(yes=False):
        if not found["interchangeable"]:
            output.notes([f"{question} It was not added: run this on a terminal, and choose."])
        return bool(found["interchangeable"])
    if model := cli.choose(f"{question} Which? (Enter skips it)", candidates):
        found["model"] = found["config"]["model"] = model
        found["candidates"] = []
    return bool(model)


def _render_detection(result: dict[str, Any], text: str) -> None:
    for each in result["instruments"]:
        known = f", configured as {each['instrument']}" if each["instrument"] else ""
        what = f"{each['model']} {each['note']}".strip()
        output.say(f"# {each['port']}: {what}, device ID {each['device_id']:02X}{known}")
    for each in result["ports"]:
        if each["problem"] or each["echoes"]:
            remark = each["problem"] or "what is sent here comes back (a loopback, or soft thru)."
            output.say(f"# {each['port']}: {remark}")
    if not result["instruments"]:
        output.say("# Nothing answered. Check the power, both cables and `sysexd doctor`.")
        output.say("# Some instruments cannot be detected. `sysexd add` adds those.")
    print(text, end="")


def _config_tables(found: list[dict[str, Any]], taken: set[str]) -> str:
    text = ""
    for each in found:
        name = toml_table.free_name(each["model"], taken)
        taken.add(name)
        doubt = ""
        if each["candidates"]:
            doubt = f"Check the model. It is one of: {', '.join(each['candidates'])}."
        text += toml_table.spell(name, each["config"], doubt)
    return text


def _add(cli: Cli, found: dict[str, Any]) -> dict[str, Any]:
    where = {key: found[key] for key in ("model", "port", "input")}
    device_id = found["config"].get("device_id")
    added = add_by_daemon(cli, where | {"device_id": device_id}, take_over=False, yes=False)
    output.notes(added["warnings"])
    return added
