"""`sysexd doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from ...client import SysexdError
from .. import daemon_status, offline, output
from ..context import FAILED, Cli
from ..options import Yes
from ..trial import run_trial


def run(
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
        return run_trial(cli, instrument, trace, yes, with_sounds=True)
    try:
        cli.connect(daemon_status.BRIEFLY)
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
        if test_alarm:
            checks.append(cli.call("daemon.test_alarm"))
    rows = ([each["subject"], each["verdict"], each["message"]] for each in checks)
    cli.show(checks, lambda _: output.table(["Check", "Result", "Detail"], rows))
    return FAILED if any(each["verdict"] == "problem" for each in checks) else 0
