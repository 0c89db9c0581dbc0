"""Runs the owner's `on_problem` command."""

import asyncio
import os
import shutil
import signal
import subprocess
from contextlib import suppress

import msgspec
import structlog

from sysex_protocols.errors import Note
from sysex_protocols.remedies import remedy

from ..engine.core import Core, moment
from ..engine.events import Event
from ..engine.job import JobInfo
from ..store.snapshots import Snapshot
from ..system.threads import finishes

log = structlog.get_logger()

TIMEOUT = 60.0
MAX_WAITING = 100
#: Commands that hang beyond killing, as on a dead network share. No more are started.
_MOST_STUCK = 8
_WATCHED_JOBS = ("backup", "restore", "undo", "erase", "resend")


def missing_program(command: list[str]) -> Note | None:
    if not command or shutil.which(command[0]):
        return None
    return Note(
        "alarm-program-missing",
        f"The alarm names {command[0]!r}, which is not a program that the daemon can run. Give its "
        "full path, and each argument as a string of its own: there is no shell.",
        [remedy("check-config", key="on_problem")],
    )


class Alarm:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._waiting: asyncio.Queue[bytes] = asyncio.Queue(MAX_WAITING)
        self._runs: list[_Run] = []
        #: Why the last report may not have reached anyone.
        self.problem: Note | None = None
        core.events.listeners.append(self._consider)

    def _consider(self, event: Event) -> None:
        data = event.data
        if isinstance(data, Snapshot) and data.flagged:
            message = f"Many items vanished or changed at once in snapshot {data.id}."
            self.report("flagged", event.instrument, message, snapshot=data)
        elif isinstance(data, JobInfo) and data.type in _WATCHED_JOBS and data.trouble:
            self.report(data.state, event.instrument, data.trouble.message, job=data)

    def report(self, what: str, instrument: str, message: str, **details: object) -> None:
        if not self._core.config.on_problem:
            return
        try:
            self._waiting.put_nowait(self._encoded(what, instrument, message, **details))
        except asyncio.QueueFull:
            log.warning("on_problem is too far behind, so one report is dropped", message=message)

    async def test(self) -> str:
        """Runs the command with a test event, and gives what went wrong, if anything."""
        await self._deliver(self._encoded("test", "", "This is a test. Nothing is wrong."))
        return self.problem.message if self.problem else ""

    async def run(self) -> None:
        while True:
            await self._deliver(await self._waiting.get())

    def _encoded(self, what: str, instrument: str, message: str, **details: object) -> bytes:
        time = moment(self._core.clock())
        report = {"event": what, "instrument": instrument, "time": time, "message": message}
        return msgspec.json.encode(report | details) + b"\n"

    async def _deliver(self, report: bytes) -> None:
        self._runs = [run for run in self._runs if not run.outcome.done()]
        if not (command := self._core.config.on_problem) or len(self._runs) >= _MOST_STUCK:
            return
        self._runs.append(run := _Run(self._core, command, report))
        try:
            ended = await finishes(run.outcome, TIMEOUT)
        finally:
            run.kill()
        failure = run.outcome.result() if ended else f"took over {TIMEOUT:.0f} s and was killed"
        self.problem = None
        if failure:
            self.problem = Note(
                "alarm-failed",
                f"The alarm's command {failure}, so you may not have been told of a problem.",
                [remedy("check-config", key="on_problem"), remedy("test-alarm")],
            )
            log.error("on_problem failed", command=command[0], error=failure)


class _Run:
    """One run of the command, in a thread, since starting a program blocks if its disk does."""

    def __init__(self, core: Core, command: list[str], report: bytes) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self.outcome = core.detach(lambda: self._run(command, report))

    def _run(self, command: list[str], report: bytes) -> str:
        try:
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
        except OSError as error:
            return f"cannot be run ({command[0]!r}: {error.strerror})"
        self._process.communicate(report)
        return f"exited with {self._process.returncode}" if self._process.returncode else ""

    def kill(self) -> None:
        if self._process is not None and self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
