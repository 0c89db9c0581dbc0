"""How things stand, from memory alone."""

from datetime import datetime

import msgspec

from .core import moment
from .daemon import Daemon
from .engine.instrument import Presence
from .engine.job import JobInfo

_DAY = 86_400


class UnfinishedRestore(msgspec.Struct):
    job: int
    snapshot: int
    undo: bool
    message: str


class InstrumentStatus(msgspec.Struct, kw_only=True):
    name: str
    model: str
    port: str
    presence: Presence
    #: Why the port is unavailable: a stable name such as `absent` or `denied`, and the words.
    port_reason: str
    port_problem: str
    automatic: bool
    latest: int | None
    last_good_backup: datetime | None
    #: In the past when a run is waiting for the instrument to appear.
    next_run: datetime | None
    overdue: bool
    #: Why the last backup did not succeed.
    last_problem: str
    interrupted_restore: UnfinishedRestore | None


class Status(msgspec.Struct, kw_only=True):
    version: str
    pid: int
    uptime: float
    config: str
    config_problem: str
    store: str
    store_problem: str
    instruments: list[InstrumentStatus]
    jobs: list[JobInfo]


def instrument_status(daemon: Daemon, name: str) -> InstrumentStatus:
    instrument, watcher = daemon.instruments[name], daemon.watchers[name]
    standing, problem = instrument.standing, instrument.port.problem
    age = daemon.core.clock() - (standing.last_good or standing.first_seen)
    can_fall_behind = watcher.automatic and not instrument.driver.write_only
    record = standing.unfinished
    unfinished = None
    if record is not None and record.job not in daemon.core.jobs.active:
        unfinished = UnfinishedRestore(
            record.job,
            record.request.snapshots[0],
            record.request.undo,
            f"The {'undo' if record.request.undo else 'restore'} in job {record.job} was "
            "interrupted, so the memory may be half written. `sysexd finish` completes it, and "
            "`sysexd undo` goes back.",
        )
    return InstrumentStatus(
        name=name,
        model=instrument.config.model.id,
        port=str(instrument.port.address),
        presence=watcher.presence,
        port_reason=str(problem.details.get("reason", "")) if problem else "",
        port_problem=problem.message if problem else "",
        automatic=watcher.automatic,
        latest=standing.latest,
        last_good_backup=moment(standing.last_good),
        next_run=moment(watcher.next_run()),
        overdue=can_fall_behind and age > instrument.config.table.overdue_days * _DAY,
        last_problem=standing.last_problem,
        interrupted_restore=unfinished,
    )
