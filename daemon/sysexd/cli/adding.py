"""The command that finds instruments, and adds them to the config."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from . import local_files, output
from .app import command
from .context import Cli


@command("detect")
def detect(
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
    tables = _config_tables(new, {each["name"] for each in status["instruments"]})
    cli.show(result, lambda _: _render_detection(result, tables))
    if add and tables:
        _append(Path(status["config"]), tables)
        cli.call("daemon.reload")
        output.warn(f"Added to {status['config']}.")
        _say_what_comes_next(cli, {each["model"] for each in new})
    elif tables and not cli.json:
        output.say(f"# Paste this into {status['config']} and run `sysexd reload`; or use --add.")


def _settle_model(cli: Cli, found: dict[str, Any]) -> bool:
    """Of several models that answer alike, only the owner can tell which it is."""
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


def _say_what_comes_next(cli: Cli, added: set[str]) -> None:
    for model in (each for each in cli.call("models.list") if each["id"] in added):
        how = "Automatic backups have begun."
        if not model["unattended"]:
            how = "It cannot be backed up unattended; `sysexd models " + model["id"] + "` says why."
        panel = f" On its panel: {model['guide']['setup']}." * bool(model["guide"]["setup"])
        output.warn(f"{model['name']}: {how}{panel}")


def _render_detection(result: dict[str, Any], tables: str) -> None:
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
        output.say("# Write-only instruments cannot be detected; add those by hand.")
    print(tables, end="")


def _config_tables(found: list[dict[str, Any]], taken: set[str]) -> str:
    lines = []
    for each in found:
        names = (each["model"] + f"-{number}" * (number > 1) for number in range(1, len(taken) + 2))
        name = next(name for name in names if name not in taken)
        taken.add(name)
        lines += ["", f"[instruments.{name}]"]
        if each["candidates"]:
            lines.append(f"# Check the model. It is one of: {', '.join(each['candidates'])}.")
        for key, value in each["config"].items():
            text = _toml_text(value) if isinstance(value, str) else str(value)
            lines.append(f"{key} = " + (f"0x{value:02X}" if key == "device_id" else text))
    return "".join(f"{line}\n" for line in lines)


def _toml_text(text: str) -> str:
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in quoted)


def _append(path: Path, tables: str) -> None:
    import tomllib

    from sysex_protocols.models.toml_file import read_text

    try:
        text = (read_text(path).rstrip("\n") + "\n" if path.exists() else "") + tables
        tomllib.loads(text)
        path.parent.mkdir(parents=True, exist_ok=True)
        local_files.write(path, [text.encode()])
    except tomllib.TOMLDecodeError as error:
        raise SysexError(
            "config", f"{path} cannot be added to ({error}). Paste it by hand."
        ) from None
    except PermissionError:
        raise SysexError(
            "denied", f"No permission to change {path}. Run it again with sudo."
        ) from None
