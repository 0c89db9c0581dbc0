"""Commands about the running daemon."""

import json
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from . import output
from .app import FAILED, Cli, command
from .following import activity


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
    result = cli.call("daemon.status")
    cli.show(result, _render_status)
    troubled = (
        result["store_problem"]
        or result["config_problem"]
        or any(each["overdue"] or each["interrupted_restore"] for each in result["instruments"])
    )
    return FAILED if check and troubled else 0


def _render_status(result: dict[str, Any]) -> None:
    instruments = result["instruments"]
    output.table(
        ["Instrument", "Model", "Port", "Presence", "Last good backup", "Next run"],
        (
            [
                each["name"],
                each["model"],
                each["port"],
                each["presence"],
                output.when(each["last_good_backup"]) + " OVERDUE" * each["overdue"],
                output.when(each["next_run"]),
            ]
            for each in instruments
        ),
        "The daemon is running, with no instruments. Run `sysexd detect --add`.",
    )
    for each in instruments:
        interrupted = (each["interrupted_restore"] or {}).get("message")
        last_problem = (
            each["last_problem"] and f"The last backup had trouble. {each['last_problem']}"
        )
        for text in filter(None, [interrupted, each["port_problem"], last_problem]):
            output.say(f"{each['name']}: {text}")
    for job in result["jobs"]:
        output.say(f"Job {job['id']}: {job['type']} of {job['instrument']}, {activity(job)}")
    if result["config_problem"]:
        output.say(f"The last reload was refused. {result['config_problem']}")
    if result["store_problem"]:
        output.say(result["store_problem"])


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
