"""Commands for finding instruments and finding out what is wrong."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from ..client import SysexdError
from . import local_files, offline, output, reaching
from .app import Yes, command
from .context import FAILED, Cli
from .following import conclude, follow


@command("ports")
def ports(cli: Cli) -> None:
    """List the MIDI ports, spelled as the config needs them."""

    def render(result: dict[str, Any]) -> None:
        rows = (
            [
                each["port"],
                "in " * each["input"] + "out" * each["output"],
                "  ".join(each.get("aliases", [])),
            ]
            for each in result["ports"]
        )
        output.table(["Port", "Ways", "Also"], rows, "There are no MIDI ports.")
        for system in result["systems"]:
            if system["problem"]:
                output.say(f"{system['backend'].upper()}: {system['problem']}")

    cli.show(
        cli.call("ports.list") if cli.daemon_is_running() else offline.plain(offline.ports()),
        render,
    )


@command("models")
def models(
    cli: Cli,
    model: Annotated[str | None, typer.Argument(help="Show this one's items.")] = None,
    check: Annotated[
        Path | None, typer.Option(help="Try a model file against its simulator.", metavar="FILE")
    ] = None,
) -> int:
    """List the known models, or check a model file."""
    from sysex_protocols.models.description import describe
    from sysex_protocols.words.text import fold

    if check is not None:
        outcomes = offline.check_model(check)
        cli.show(outcomes, _render_steps)
        return 0 if all(each["ok"] for each in outcomes) else FAILED
    known = (
        cli.call("models.list")
        if cli.daemon_is_running()
        else offline.plain(list(map(describe, offline.catalog(cli))))
    )
    if model is None:
        rows = ([each["id"], each["name"], each["evidence"]] for each in known)
        cli.show(known, lambda _: output.table(["Model", "Name", "Evidence"], rows))
    else:
        found = next((each for each in known if fold(each["id"]) == fold(model)), None)
        cli.show(found or offline.plain(describe(offline.catalog(cli).get(model))), _render_model)
    return 0


def _render_model(model: dict[str, Any]) -> None:
    output.say(f"{model['name']}. Evidence: {model['evidence']}. Source: {model['source']}.")
    output.table(
        ["Items", "In a full backup", "Can be read", "Restored"],
        (
            [
                " ".join(kind["items"]),
                *("yes" if kind[key] else "no" for key in ("default", "readable")),
                kind["write"],
            ]
            for kind in model["kinds"]
        ),
    )
    for title, text in (
        ("Not backed up", model["not_backed_up"]),
        ("On the panel", model["guide"]["setup"]),
    ):
        if text:
            output.say(f"{title}: {text}.")


def _render_steps(steps: list[dict[str, Any]]) -> None:
    rows = (
        [each.get("check") or each["step"], "ok" if each["ok"] else "FAILED", each["detail"]]
        for each in steps
    )
    output.table(["Check", "Result", "Detail"], rows)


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
    tables = _config_tables(new, {each["name"] for each in status["instruments"]})
    cli.show(result, lambda _: _render_detection(result, tables))
    if add and tables:
        _append(Path(status["config"]), tables)
        cli.call("daemon.reload")
        output.warn(f"Added to {status['config']}. Automatic backups have begun.")
    elif tables and not cli.json:
        output.say(f"# Paste this into {status['config']} and run `sysexd reload`; or use --add.")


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


@command("doctor")
def doctor(
    cli: Cli,
    instrument: Annotated[
        str | None, typer.Argument(help="Run a read-only trial of this one.")
    ] = None,
    trace: Annotated[
        Path | None, typer.Option("--trace", "--output", "-o", help="Where the trial's trace goes.")
    ] = None,
    test_alarm: Annotated[
        bool, typer.Option("--test-alarm", help="Run `on_problem` with a test event.")
    ] = False,
    yes: Yes = False,
) -> int:
    """Explain what is wrong with the set-up, or try an instrument and write a trace."""
    if instrument is not None:
        return _trial(cli, instrument, trace, yes)
    try:
        cli.connect(reaching.BRIEFLY)
        checks = [
            {"subject": "daemon", "verdict": "ok", "message": "It is running."},
            *cli.call("daemon.diagnose"),
        ]
    except SysexdError as error:
        checks = [
            {"subject": "socket", "verdict": "problem", "message": error.message},
            *offline.diagnose(cli),
        ]
    else:
        checks += [cli.call("daemon.test_alarm")] if test_alarm else []
    rows = ([each["subject"], each["verdict"], each["message"]] for each in checks)
    cli.show(checks, lambda _: output.table(["Check", "Result", "Detail"], rows))
    return FAILED if any(each["verdict"] == "problem" for each in checks) else 0


def _trial(cli: Cli, instrument: str, path: Path | None, yes: bool) -> int:
    if path is not None:
        local_files.confirm_overwrite(cli, [path], yes)
    job = follow(cli, "trial.start", instrument=instrument)
    status = conclude(cli, job, lambda result: _render_steps(result["steps"]))
    if trace := (job["result"] or {}).get("trace"):
        path = path or Path(f"sysexd-trial-{job['id']}.trace")
        local_files.write(path, [trace.encode()])
        output.warn(f"Wrote {path}. It holds one sound of each kind, so share it only if you may.")
    steps = (job["result"] or {}).get("steps", [])
    return FAILED if steps and not steps[0]["ok"] else status
