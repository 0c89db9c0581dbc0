"""The typer application, and the options that every command takes."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import __version__
from .context import Cli, guarded
from .help import Group

_Json = Annotated[bool, typer.Option("--json", help="Print the RPC result.")]
_Socket = Annotated[Path | None, typer.Option("--socket", help="The daemon's socket.")]
_Config = Annotated[Path | None, typer.Option("--config", help="The config file.")]
Command = Callable[..., int | None]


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


def with_common_options(function: Command) -> Command:
    """Wraps a command for typer, so that --json, --socket and --config may also follow it."""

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

    # typer reads the signature, so it must show neither the command's `cli` nor `**own`.
    _, *own_parameters = inspect.signature(function).parameters.values()
    *common_parameters, _ = inspect.signature(run).parameters.values()
    parameters = own_parameters + common_parameters
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__doc__ = function.__doc__
    return run
