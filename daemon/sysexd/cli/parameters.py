"""Commands for named parameters."""

from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from . import offline, output
from .app import Instrument, Unsaved, Yes, command
from .context import PARTIAL, Cli
from .control import render_messages, say_what_was_saved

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
    cli.show(result, render_messages if dry_run else _render_set)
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
    say_what_was_saved(result)
