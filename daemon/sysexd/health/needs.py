"""Raises the alarm for trouble that no job would report, such as a backup that never starts."""

import asyncio
from collections.abc import Callable
from typing import Literal

import msgspec
import structlog

from sysex_protocols.errors import Note
from sysex_protocols.remedies import Remedy

from ..engine.core import Core
from ..engine.events import Event
from ..store.snapshots import Snapshot
from .alarm import Alarm

log = structlog.get_logger()

INTERVAL = 5.0
REMINDER = 86_400
#: How long a backup that is under way may take to clear an overdue one before it is reported.
_BENEFIT_OF_DOUBT = 3600

NeedKind = Literal[
    "overdue",
    "no-backup",
    "failing",
    "held",
    "interrupted-restore",
    "mirror",
    "copy",
    "store",
    "rebuilt",
    "stalled",
    "config",
    "on-problem",
    "internal",
]
# The others come with a failed job or a refused command, or mean that no alarm gets through.
_UNREPORTED = ("overdue", "held", "copy", "rebuilt", "stalled", "internal")


class Need(msgspec.Struct):
    """Something that only the owner can put right."""

    kind: NeedKind
    #: Empty if it concerns the whole daemon.
    instrument: str
    message: str
    cause: str = ""
    summary: str = ""
    remedies: list[Remedy] = []

    def __post_init__(self) -> None:
        self.cause = self.cause or self.kind
        self.summary = self.summary or self.message

    @classmethod
    def of(cls, kind: NeedKind, instrument: str, note: Note) -> "Need":
        return cls(kind, instrument, note.message, note.cause, note.summary, note.remedies)


class NeedsWatch:
    def __init__(self, core: Core, alarm: Alarm, needs: Callable[[], list[Need]]) -> None:
        self._core = core
        self._alarm = alarm
        self._needs = needs
        self._since: dict[tuple[str, str], float] = {}
        self._told: dict[tuple[str, str], float] = {}
        core.events.listeners.append(self._note_flag)

    def _note_flag(self, event: Event) -> None:
        if isinstance(event.data, Snapshot) and event.data.flagged:
            self._told["held", event.instrument] = asyncio.get_running_loop().time()

    async def run(self) -> None:
        while True:
            await asyncio.sleep(INTERVAL)
            self._look(asyncio.get_running_loop().time())

    def _look(self, now: float) -> None:
        needs = {
            (need.kind, need.instrument): need for need in self._needs() if need.kind in _UNREPORTED
        }
        self._since = {key: self._since.get(key, now) for key in needs}
        self._told = {key: time for key, time in self._told.items() if key in needs}
        for key, need in needs.items():
            if key in self._told and now - self._told[key] < REMINDER:
                continue
            hopeful = need.kind == "overdue" and self._is_backing_up(need.instrument)
            if not hopeful or now - self._since[key] > _BENEFIT_OF_DOUBT:
                self._told[key] = now
                # An instrument that is simply off is no error of the daemon's.
                report = log.info if need.kind == "overdue" else log.warning
                report(need.kind, instrument=need.instrument, message=need.message)
                self._alarm.report(need.kind, need.instrument, need.message)

    def _is_backing_up(self, instrument: str) -> bool:
        return any(
            (job.info.instrument, job.info.type, job.info.state)
            == (instrument, "backup", "running")
            and not job.progress.waiting
            for job in self._core.jobs.active.values()
        )
