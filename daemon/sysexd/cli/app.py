"""What all commands share: the common options, the connection, errors and exit statuses."""

import inspect
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar

import typer

from sysex_protocols.errors import SysexError

from .. import __version__, locations
from ..client import Client, SysexdError
from . import output

if TYPE_CHECKING:
    from ..config import Config

FAILED, USAGE, PARTIAL, CANCELLED = 1, 2, 3, 130
_INVALID_PARAMS = -32602

Instrument = Annotated[str, typer.Argument(help="Its name in the config.")]
SnapshotName = Annotated[str, typer.Argument(help="An id, a label or 'latest'.")]
Items = Annotated[list[str] | None, typer.Argument(help="Such as rhythm/3, patch or patch/1-16.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")]
DryRun = Annotated[bool, typer.Option("--dry-run", "-n", help="Only show what would be done.")]
Label = Annotated[str | None, typer.Option(help="A name for the snapshot.")]
To = Annotated[str | None, typer.Option(help="Put the items in other slots, from this one on.")]
_Json = Annotated[bool, typer.Option("--json", help="Print the RPC result.")]
_Socket = Annotated[Path | None, typer.Option("--socket", help="The daemon's socket.")]
_Config = Annotated[Path | None, typer.Option("--config", help="The config file.")]

Command = Callable[..., int | None]
F = TypeVar("F", bound=Command)

COMMANDS: dict[str, Command] = {}


class Caller(Protocol):
    def call(self, method: str, /, **params: Any) -> Any: ...


@dataclass
class Cli:
    """The first argument of every command."""

    json: bool = False
    socket: Path | None = None
    config: Path | None = None
    _client: Client | None = None

    @property
    def client(self) -> Client:
        self._client = self._client or Client(self.socket, config=self.config)
        return self._client

    def call(self, method: str, /, **params: Any) -> Any:
        return self.client.call(
            method, **{key: value for key, value in params.items() if value is not None}
        )

    def daemon_is_running(self) -> bool:
        try:
            return bool(self.client)
        except SysexdError as error:
            if error.kind != "no-daemon":
                raise
            return False

    @contextmanager
    def store(self) -> Iterator[Caller]:
        """The daemon; or while it is stopped, its store."""
        if self.daemon_is_running():
            yield self
            return
        from .. import logs
        from ..rpc.embedded import offline

        logs.silence()
        with offline(self.local_config()) as reader:
            yield reader

    def local_config(self) -> "Config":
        """The user's config; or if they have none, the system service's."""
        from .. import config

        path = locations.config_path(self.config)
        has_own = locations.named_config(self.config) or os.path.exists(path)
        if path == locations.SYSTEM_CONFIG or (
            not has_own and os.path.exists(locations.SYSTEM_CONFIG)
        ):
            return config.load(locations.SYSTEM_CONFIG, locations.SYSTEM_STATE)
        return config.load(self.config)

    def show(self, result: Any, render: Callable[[Any], None]) -> None:
        if self.json:
            print(json.dumps(result, indent=2))
        else:
            render(result)

    def asks(self, yes: bool) -> bool:
        return not yes and sys.stdin is not None and sys.stdin.isatty()

    def confirm(self, question: str) -> None:
        if not typer.confirm(question, err=True):
            raise KeyboardInterrupt

    def close(self) -> None:
        if self._client is not None:
            self._client.close()


def make_app() -> typer.Typer:
    app = typer.Typer(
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
        try:
            raise typer.Exit(_guarded(cli, lambda: function(cli, **own)))
        finally:
            cli.close()

    own = list(inspect.signature(function).parameters.values())[1:]
    parameters = [*own, *list(inspect.signature(run).parameters.values())[:-1]]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__doc__ = function.__doc__
    return run


def _guarded(cli: Cli, work: Callable[[], int | None]) -> int:
    try:
        status = work() or 0
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        output.warn("Cancelled.")
        return CANCELLED
    except BrokenPipeError:
        # Such as `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        return _fail(
            cli,
            "file",
            f"{error.filename or 'A file'}: {error.strerror}. Check the path and its permissions.",
            {},
        )
    except SysexError as error:
        _fail(cli, error.kind, error.message, {})
        return (
            USAGE if error.kind == "invalid-value" or error.kind.startswith("unknown-") else FAILED
        )
    except SysexdError as error:
        _fail(cli, error.kind, error.message, error.data)
        return USAGE if error.code == _INVALID_PARAMS else FAILED
    return status


def _fail(cli: Cli, kind: str, message: str, data: dict[str, Any]) -> int:
    if cli.json:
        print(json.dumps({"error": {**data, "kind": kind, "message": message}}, indent=2))
    else:
        output.findings(data.get("findings", []))
    output.error(message)
    return FAILED
