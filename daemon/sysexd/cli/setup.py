"""Commands for finding out what is plugged in, and what is wrong."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..client import SysexdError
from . import local_files, offline, output, reaching
from .app import Instrument, Yes, command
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

    cli.show(offline.listed_ports(cli), render)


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
        return _trial(cli, instrument, trace, yes, with_sounds=True)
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


@command("report")
def report(
    cli: Cli,
    instrument: Instrument,
    target: Annotated[Path | None, typer.Option("--output", "-o", help="Where it goes.")] = None,
    with_sounds: Annotated[
        bool, typer.Option("--with-sounds", help="Leave in the one sound of each kind.")
    ] = False,
    yes: Yes = False,
) -> int:
    """Try an instrument, only reading, and write a report that is safe to post."""
    return _trial(cli, instrument, target, yes, with_sounds)


def _trial(cli: Cli, instrument: str, path: Path | None, yes: bool, with_sounds: bool) -> int:
    if path is not None:
        local_files.confirm_overwrite(cli, [path], yes)
    job = follow(cli, "trial.start", instrument=instrument)
    result = job["result"] or {}
    if not with_sounds:
        result.pop("trace", None)
    status = conclude(cli, job, _render_trial)
    if text := result.get("trace" if with_sounds else "report"):
        usual = f"trial-{job['id']}.trace" if with_sounds else f"report-{job['id']}.txt"
        path = path or Path(f"sysexd-{usual}")
        local_files.write(path, [text.encode()])
        holds = "no sound, no name and no path, so it is safe to post"
        if with_sounds:
            holds = "one sound of each kind, so share it only if you may"
        output.warn(f"Wrote {path}. It holds {holds}.")
    steps = result.get("steps", [])
    return FAILED if steps and not steps[0]["ok"] else status


def _render_trial(result: dict[str, Any]) -> None:
    output.steps(result["steps"])
    for difference in result["differences"]:
        output.say(f"Unlike its model file: {difference}")
    if not result["differences"]:
        output.say("Nothing differed from its model file.")
