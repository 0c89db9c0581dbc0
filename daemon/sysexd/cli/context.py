"""What all commands share: the connection, questions, errors and exit statuses."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from sysex_protocols.errors import SysexError

from .. import locations
from ..client import Client, SysexdError
from . import output

if TYPE_CHECKING:
    from ..config import Config

FAILED, USAGE, PARTIAL, CANCELLED = 1, 2, 3, 130
_INVALID_PARAMS = -32602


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

    def agrees(self, question: str, default: bool = False) -> bool:
        import typer

        try:
            return typer.confirm(question, default, err=True)
        except typer.Abort:
            raise KeyboardInterrupt from None

    def confirm(self, question: str) -> None:
        if not self.agrees(question):
            raise KeyboardInterrupt

    def close(self) -> None:
        if self._client is not None:
            self._client.close()


def guarded(cli: Cli, work: Callable[[], int | None]) -> int:
    """Runs a command and gives its exit status."""
    try:
        status = work() or 0
        sys.stdout.flush()
    except KeyboardInterrupt:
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
    finally:
        cli.close()
    return status


def _fail(cli: Cli, kind: str, message: str, data: dict[str, Any]) -> int:
    if cli.json:
        print(json.dumps({"error": {**data, "kind": kind, "message": message}}, indent=2))
    else:
        output.findings(data.get("findings", []))
    output.error(message)
    return FAILED
