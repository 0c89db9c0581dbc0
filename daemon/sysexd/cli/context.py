"""What all commands share: the connection, questions, errors and exit statuses."""

import errno
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from sysex_protocols.errors import SysexError, suggest
from sysex_protocols.values.text import fold, printable

from ..client import Client, SysexdError
from . import daemon_status, output

if TYPE_CHECKING:
    from ..config.config_file import Config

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
    #: Why the daemon could not be reached, once that has been tried.
    absence: SysexdError | None = None

    def status(self, patience: int = 0) -> dict[str, Any]:
        return daemon_status.status(self.socket, self.config, patience or daemon_status.BRIEFLY)

    def connect(self, patience: int) -> Client:
        if self._client is None:
            self.status(patience)
            self._client = Client(self.socket, config=self.config)
        return self._client

    @property
    def client(self) -> Client:
        return self.connect(daemon_status.PATIENTLY)

    def call(self, method: str, /, **params: Any) -> Any:
        return self.client.call(
            method, **{key: value for key, value in params.items() if value is not None}
        )

    def daemon_is_running(self) -> bool:
        try:
            return self.absence is None and bool(self.connect(daemon_status.BRIEFLY))
        except SysexdError as error:
            if not daemon_status.is_unreachable(error):
                raise
            self.absence = error
            return False

    @contextmanager
    def store(self) -> Iterator[Caller]:
        """Yields the daemon, or while that is stopped, a reader of its store."""
        if self.daemon_is_running():
            yield self
            return
        from ..rpc.embedded import offline
        from ..system import logs

        logs.silence()
        config, mistake = daemon_status.salvaged_config(self.config)
        if self.absence and self.absence.kind == "no-answer":
            output.notes([self.absence.message])
        elif mistake:
            output.notes([mistake])
        with offline(config) as reader:
            yield reader

    def local_config(self) -> "Config":
        return daemon_status.local_config(self.config)

    def show(self, result: Any, render: Callable[[Any], None]) -> None:
        if self.json:
            print(json.dumps(result, indent=2))
        else:
            render(result)

    def asks(self, yes: bool) -> bool:
        """Tells whether to ask questions, which takes a terminal and no --yes."""
        return not yes and sys.stdin is not None and sys.stdin.isatty()

    def agrees(self, question: str, default: bool = False) -> bool:
        import typer

        try:
            return typer.confirm(question, default, err=True)
        except typer.Abort:
            raise KeyboardInterrupt from None

    def choose(self, question: str, choices: Sequence[str]) -> str:
        """Asks until one of the choices is typed, and gives it. An empty answer is passed on."""
        while answer := self.answer(question):
            if chosen := next((each for each in choices if fold(each) == fold(answer)), ""):
                return chosen
            output.warn(suggest(answer, choices))
        return ""

    def pick(self, question: str, choices: Sequence[str]) -> int:
        """Lists the choices with numbers, asks for one, and gives its index."""
        numbers = [str(number) for number in range(1, len(choices) + 1)]
        for number, choice in zip(numbers, choices, strict=True):
            output.warn(f"{number:>3}  {choice}")
        if len(choices) == 1:
            question += " (Enter for 1)"
        while True:
            answer = self.answer(question)
            if answer in numbers or (not answer and len(choices) == 1):
                return int(answer or 1) - 1
            output.warn(f"Type a number from 1 to {len(choices)}, or Ctrl-C to stop.")

    def answer(self, question: str) -> str:
        import typer

        try:
            return str(typer.prompt(printable(question), "", show_default=False, err=True)).strip()
        except typer.Abort:
            raise KeyboardInterrupt from None

    def confirm(self, question: str) -> None:
        """Cancels the command, as Ctrl-C would, unless the user agrees."""
        if not self.agrees(question):
            raise KeyboardInterrupt

    def abandon(self) -> None:
        """Cancels the work that this command was waiting for."""
        if self._client is not None:
            with suppress(KeyboardInterrupt):
                abandon(self._client)

    def reconnect(self) -> None:
        """Forgets the connection, after the daemon was restarted."""
        self.close()
        self._client = self.absence = None

    def close(self) -> None:
        if self._client is not None:
            self._client.close()


def abandon(daemon: Caller) -> list[dict[str, Any]]:
    """Cancels this command's jobs, and returns them."""
    # A request that Ctrl-C cut off halfway garbles the next one.
    for _ in range(2):
        with suppress(SysexdError):
            return list(daemon.call("jobs.abandon"))
    return []


def guarded(cli: Cli, work: Callable[[], int | None]) -> int:
    """Runs a command and gives its exit status."""
    try:
        status = work() or 0
        sys.stdout.flush()
    except KeyboardInterrupt:
        cli.abandon()
        output.warn("Cancelled.")
        return CANCELLED
    except BrokenPipeError:
        # A reader such as `head` has gone. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        what = f"{error.filename or 'A file'}: {error.strerror}."
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        fix = "Free some space on that disk." if is_full else "Check the path and its permissions."
        return _fail(cli, SysexError("file", f"{what} {fix}"), {})
    except SysexError as error:
        _fail(cli, error, {})
        is_misuse = error.kind == "invalid-value" or error.kind.startswith("unknown-")
        return USAGE if is_misuse else FAILED
    except SysexdError as error:
        _fail(cli, error, error.data)
        return USAGE if error.code == _INVALID_PARAMS else FAILED
    finally:
        cli.close()
    return status


def _fail(cli: Cli, error: SysexError | SysexdError, data: dict[str, Any]) -> int:
    names = ("kind", "message", "cause", "summary", "remedies")
    fields = {name: getattr(error, name) for name in names}
    if cli.json:
        print(json.dumps({"error": data | fields}, indent=2))
    else:
        output.further_findings(data)
    output.error(output.worded(fields))
    return FAILED
