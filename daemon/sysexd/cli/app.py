"""The typer application, and the arguments and options that commands share."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from sysex_protocols.errors import SysexError

from .. import __version__
from .context import Cli, guarded
from .help import Group

Instrument = Annotated[str, typer.Argument(help="Its name in the config.")]
SnapshotName = Annotated[str, typer.Argument(help="An id, a label, 'latest' or 'now'.")]
Items = Annotated[
    list[str] | None,
    typer.Argument(help="Such as patch/3, patch/1-16 or patch; a panel label; or a sound's name."),
]
At = Annotated[
    str | None,
    typer.Option(
        help="The last backup by then: 2026-03-01, '2026-03-01 18:00', yesterday, '3 days ago'.",
        metavar="TIME",
    ),
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")]
DryRun = Annotated[bool, typer.Option("--dry-run", "-n", help="Only show what would be done.")]
Label = Annotated[str | None, typer.Option(help="A name for the snapshot.")]
AcceptUnit = Annotated[
    bool, typer.Option("--accept-unit", help="Even if the memory looks like another instrument's.")
]
AcceptOldBank = Annotated[
    bool,
    typer.Option("--accept-old-bank", help="Send the rest of an unreadable bank as last known."),
]
Force = Annotated[bool, typer.Option("--force", help="All of the --accept options.")]
Unsaved = Annotated[
    bool, typer.Option("--unsaved", help="Save nothing first, so there is no undo.")
]
To = Annotated[str | None, typer.Option(help="Put the items in other slots, from this one on.")]
_Json = Annotated[bool, typer.Option("--json", help="Print the RPC result.")]
_Socket = Annotated[Path | None, typer.Option("--socket", help="The daemon's socket.")]
_Config = Annotated[Path | None, typer.Option("--config", help="The config file.")]

Command = Callable[..., int | None]
F = TypeVar("F", bound=Command)

COMMANDS: dict[str, Command] = {}


class Link(StrEnum):
    DIN = "din"
    USB = "usb"


class Mode(StrEnum):
    HANDSHAKE = "handshake"
    ONE_WAY = "one-way"


ModeOption = Annotated[
    Mode | None, typer.Option(help="How the data travels, where there are two ways.")
]
ReadTwice = Annotated[
    bool, typer.Option("--read-twice", help="Accept an item only when two reads agree.")
]


def device_id_from(text: str | None) -> int | None:
    with suppress(ValueError):
        if text is None or 0 <= int(text, 0) <= 0x7F:
            return None if text is None else int(text, 0)
    raise SysexError("invalid-value", "The device ID must be a number from 0x00 to 0x7F.")


def make_app() -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sysexd {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    as_json: _Json = False,
    socket: _Socket = None,
    config: _Config = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print it.")
    ] = False,
) -> None:
    """Looks after the memory of MIDI instruments. Try `sysexd demo`."""
    context.obj = Cli(as_json, socket, config)


def command(name: str) -> Callable[[F], F]:
    def register(function: F) -> F:
        COMMANDS[name] = function
        return function

    return register


def with_common_options(function: Command) -> Command:
    def run(
        *,
        context: typer.Context,
        as_json: _Json = False,
        socket: _Socket = None,
        config: _Config = None,
        **own: Any,
    ) -> None:
        before: Cli = context.obj
        cli = Cli(as_json or before.json, socket or before.socket, config or before.config)
        raise typer.Exit(guarded(cli, lambda: function(cli, **own)))

    own = list(inspect.signature(function).parameters.values())[1:]
    parameters = [*own, *list(inspect.signature(run).parameters.values())[:-1]]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__doc__ = function.__doc__
    return run
