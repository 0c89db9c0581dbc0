"""Runs the owner's `on_problem` command when a job fails or a snapshot is flagged."""

import asyncio
import os
import signal
from contextlib import suppress

import msgspec
import structlog

from ..core import Core, moment
from ..engine.events import Event
from ..engine.job import JobInfo
from ..store.snapshots import Snapshot

log = structlog.get_logger()

TIMEOUT = 60.0
MAX_WAITING = 100
_WATCHED_JOBS = ("backup", "restore", "undo", "resend")


class Alarm:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._waiting: asyncio.Queue[bytes] = asyncio.Queue(MAX_WAITING)
        core.events.listeners.append(self._consider)

    def _consider(self, event: Event) -> None:
        data = event.data
        if isinstance(data, Snapshot) and data.flagged:
            message = f"Most items vanished or changed at once in snapshot {data.id}."
            self._raise("flagged", event.instrument, message, snapshot=data)
        elif isinstance(data, JobInfo) and data.type in _WATCHED_JOBS and data.trouble:
            self._raise(data.state, event.instrument, data.trouble, job=data)

    def _raise(self, what: str, instrument: str, message: str, **details: object) -> None:
        if not self._core.config.on_problem:
            return
        time = moment(self._core.clock())
        report = {"event": what, "instrument": instrument, "time": time, "message": message}
        try:
            self._waiting.put_nowait(msgspec.json.encode(report | details) + b"\n")
        except asyncio.QueueFull:
            log.warning("on_problem is too far behind, so one report is dropped", message=message)

    async def run(self) -> None:
        while True:
            report = await self._waiting.get()
            if command := self._core.config.on_problem:
                await _run_command(command, report)


async def _run_command(command: list[str], report: bytes) -> None:
    try:
        process = await asyncio.create_subprocess_exec(
            *command, stdin=asyncio.subprocess.PIPE, start_new_session=True
        )
    except OSError as error:
        log.error("on_problem cannot be run", command=command[0], error=error.strerror)
        return
    try:
        # Not wait_for, which on Python 3.11 can swallow a cancellation and so block the stop.
        async with asyncio.timeout(TIMEOUT):
            await process.communicate(report)
    except TimeoutError:
        log.error("on_problem took too long and was killed", seconds=TIMEOUT)
    finally:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            await process.wait()
    if process.returncode:
        log.warning("on_problem failed", status=process.returncode)
