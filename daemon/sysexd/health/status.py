"""How things stand, from memory alone."""

from datetime import datetime

import msgspec

from sysex_protocols.errors import Note, abridge
from sysex_protocols.instrument.access import Access
from sysex_protocols.remedies import Remedy, remedy

from ..engine.core import Core, moment
from ..engine.instrument import Instrument, Presence
from ..engine.job import JobInfo
from ..history import operation_log
from ..schedule.watcher import Watcher
from ..store.operations import Operation
from .needs import Need

_DAY = 86_400


class UnfinishedRestore(msgspec.Struct):
    job: int
    snapshot: int | None
    undo: bool
    message: str
    operation: int
    summary: str
    remedies: list[Remedy]


class InstrumentStatus(msgspec.Struct, kw_only=True):
    name: str
    model: str
    offers: list[str]
    port: str
    presence: Presence
    #: Why the port is unavailable: a stable name such as `absent` or `denied`, and the words.
    port_reason: str
    port_problem: str
    automatic: bool
    #: The config's `backup`. None if it cannot be backed up unattended.
    triggers: list[str] | None = None
    overdue_days: float | None = None
    latest: int | None
    last_good_backup: datetime | None
    #: In the past when a run is waiting for the instrument to appear.
    next_run: datetime | None
    overdue: bool
    #: It is there, and yet its last automatic backup did not succeed.
    failing: bool
    #: Why the last backup did not succeed.
    last_problem: str
    #: All unfinished operations, oldest first; and the last of those.
    unfinished: list[UnfinishedRestore]
    interrupted_restore: UnfinishedRestore | None
    #: Snapshots that are kept until the owner releases them.
    held: list[int]
    mirror_problem: str
    #: The same three problems, each with its cause and remedies.
    port_note: Note | None = None
    last_note: Note | None = None
    mirror_note: Note | None = None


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
    #: Empty when all is well. `sysexd status --check` fails otherwise.
    needs: list[Need]


def instrument_status(core: Core, instrument: Instrument, watcher: Watcher) -> InstrumentStatus:
    state, problem = instrument.state, instrument.port.problem
    next_run = watcher.next_run()
    age = core.clock() - (state.last_good or state.first_seen)
    too_old = age > instrument.config.table.overdue_days * _DAY
    can_fall_behind = watcher.automatic and instrument.driver.access is not Access.NEVER
    unfinished = [
        _unfinished(instrument.name, each)
        for each in state.unfinished
        if each.id not in state.running
    ]
    return InstrumentStatus(
        name=instrument.name,
        model=instrument.config.model.id,
        offers=instrument.driver.offers,
        port=str(instrument.port.address),
        presence=watcher.presence,
        port_reason=str(problem.details.get("reason", "")) if problem else "",
        port_problem=problem.message if problem else "",
        automatic=watcher.automatic,
        triggers=None if instrument.driver.access.needs_owner else instrument.config.table.backup,
        overdue_days=instrument.config.table.overdue_days,
        latest=state.latest,
        last_good_backup=moment(state.last_good),
        next_run=moment(next_run),
        overdue=can_fall_behind and (too_old or state.is_in_the_future(core.clock())),
        failing=watcher.failing,
        last_problem=state.last_problem.message if state.last_problem else "",
        unfinished=unfinished,
        interrupted_restore=unfinished[-1] if unfinished else None,
        held=state.held,
        mirror_problem=state.mirror_problem.message if state.mirror_problem else "",
        port_note=problem.note if problem else None,
        last_note=state.last_problem,
        mirror_note=state.mirror_problem,
    )


def _unfinished(instrument: str, operation: Operation) -> UnfinishedRestore:
    note, is_undo = operation_log.unfinished_note(instrument, operation), operation.type == "undo"
    return UnfinishedRestore(
        operation.job,
        operation.source,
        is_undo,
        note.message,
        operation.id,
        note.summary,
        note.remedies,
    )


def instrument_needs(core: Core, status: InstrumentStatus) -> list[Need]:
    needs = []
    if status.overdue:
        needs.append(Need.of("overdue", status.name, _why_overdue(core, status)))
    elif status.failing:
        note = _because("failing", "Its automatic backup did not succeed.", status.last_note)
        needs.append(Need.of("failing", status.name, note))
    if status.held:
        text = (
            f"Held after a wipe or damage: snapshot {abridge(map(str, status.held))}. If sounds "
            "were lost, restore that. Then release it."
        )
        name, oldest = status.name, status.held[-1]
        ways = [
            remedy("restore", instrument=name, snapshot=oldest),
            remedy("release", instrument=name, snapshot=oldest),
        ]
        needs.append(Need.of("held", status.name, Note("held", text, ways)))
    for each in status.unfinished:
        note = Note("unfinished-operation", each.summary, each.remedies)
        needs.append(Need.of("interrupted-restore", status.name, note))
    if status.mirror_note:
        needs.append(Need.of("mirror", status.name, status.mirror_note))
    return needs


def _why_overdue(core: Core, status: InstrumentStatus) -> Note:
    last = status.last_good_backup
    when = f"the last good one is from {last.astimezone(core.zone):%Y-%m-%d}" if last else ""
    if last and last.timestamp() > core.clock():
        when += ", which is in the future, so check the clock"
    waits = (
        Note("waiting", f"A backup is waiting, because {job.progress.waiting}.")
        for job in core.jobs.active.values()
        if job.info.instrument == status.name and job.progress.waiting
    )
    silent = Note("silent", "It does not answer.") if status.presence == "off" else None
    reason = status.port_note or silent or next(waits, None) or status.last_note
    return _because("overdue", f"Its backup is overdue: {when or 'there has been none'}.", reason)


def _because(cause: str, summary: str, reason: Note | None) -> Note:
    if reason is None:
        return Note(cause, summary)
    return Note(reason.cause, f"{summary} {reason.summary}", reason.remedies)
