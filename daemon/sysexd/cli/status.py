"""Commands about the running daemon."""

import json
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from . import output
from .app import command
from .context import Cli
from .status_report import report


@command("status")
def status(
    cli: Cli,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Exit with 1 if a backup is overdue or anything else needs you."
        ),
    ] = False,
) -> int:
    """Show each instrument's presence, last good backup and next run."""
    return report(cli, check)


@command("reload")
def reload(cli: Cli) -> None:
    """Make the daemon read its config again."""
    result = cli.call("daemon.reload")
    cli.show(
        result,
        lambda _: output.say(
            f"Reloaded: {output.plural(len(result['instruments']), 'instrument')}."
        ),
    )
    output.notes(result["warnings"])


@command("jobs")
def jobs(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Only this one's.")] = None,
    limit: Annotated[int, typer.Option(help="How many.")] = 20,
) -> None:
    """List recent jobs."""
    with cli.store() as store:
        cli.show(store.call("jobs.list", instrument=instrument, limit=limit), _render_jobs)


def _render_jobs(listed: list[dict[str, Any]]) -> None:
    output.table(
        ["Id", "Started", "Instrument", "Job", "Trigger", "State", "Error"],
        (
            [
                job["id"],
                output.when(job["created"]),
                *(job[key] for key in ("instrument", "type", "trigger", "state")),
                job["error"] and job["error"]["message"],
            ]
            for job in listed
        ),
        "No jobs yet.",
    )


@command("cancel")
def cancel(cli: Cli, job: Annotated[int, typer.Argument(help="Its id.")]) -> None:
    """Cancel a job."""
    cli.show(cli.call("jobs.cancel", id=job), lambda ended: _render_jobs([ended]))


@command("call")
def call(
    cli: Cli,
    method: Annotated[str, typer.Argument(help="`sysexd call rpc.discover` lists them.")],
    params: Annotated[
        list[str] | None, typer.Argument(help="NAME=VALUE ..., or one JSON object.")
    ] = None,
) -> None:
    """Call any RPC method and print its result."""
    named: dict[str, Any] = {}
    for word in params or []:
        name, equals, value = word.partition("=")
        if isinstance(whole := _json_or_text(word), dict):
            named |= whole
        elif equals and not word.startswith("{"):
            named[name] = _json_or_text(value)
        else:
            raise SysexError(
                "invalid-value", f"{word[:60]!r} is neither NAME=VALUE nor a JSON object."
            )
    print(json.dumps(cli.client.call(method, **named), indent=2))


def _json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
