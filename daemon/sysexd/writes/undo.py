"""Goals from the log: taking an operation back, and carrying on with one."""

from contextlib import suppress
from dataclasses import replace

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.instrument.items import compact, expand, in_order
from sysex_protocols.remedies import Remedy, remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..history import lookup, operation_log
from ..store.operations import Contents, Operation, Operations
from . import restore
from .attempt import Options
from .executor import WRITING_JOBS, Request
from .goal import Goal
from .plan import mates_of
from .result import Result

#: Whatever has been done since, the player's own edit can be had back.
_OF_THE_EDIT_BUFFER = ("hear", "edit-buffer")


async def request(
    core: Core, instrument: Instrument, number: int | None, options: Options
) -> Request:
    """For an undo. Without a number, of the operation that ran last."""
    store, name = core.store, instrument.name
    if number is not None:
        target = await store.run(store.operations.get, name, number)
    else:
        for info in (job.info for job in core.jobs.active.values()):
            if info.instrument == name and info.type in WRITING_JOBS:
                text = f"A write is still running, as job {info.id}. Wait for it, or cancel it."
                raise SysexError("busy", text, cause="job-running", job=info.id)
        if (last := await store.run(store.operations.last, name)) is None:
            raise SysexError("nothing-to-undo", f"sysexd has not changed {name}.")
        if (target := last).type == "undo" and last.state == "unfinished":
            return await finishing(core, instrument, last.id, options)

    async def goal() -> Goal:
        found = await store.run(_undo_goal, store.operations, instrument, target.id)
        return await found.validated(instrument.driver)

    await store.run(_check_undoable, store.operations, target)
    return Request(
        instrument, "undo", goal, options, Result(snapshot=next(iter(target.saved), None))
    )


async def finishing(
    core: Core, instrument: Instrument, number: int | None, options: Options
) -> Request:
    """Without a number, for the newest that is unfinished."""
    store, name = core.store, instrument.name
    if number is not None:
        operation = await store.run(store.operations.get, name, number)
    elif unfinished := instrument.state.unfinished:
        operation = unfinished[-1]
    else:
        raise SysexError("nothing-to-finish", f"{name} has no unfinished operation.")

    async def goal() -> Goal:
        found = await store.run(_finish_goal, store.operations, instrument, operation.id)
        if (old := operation.old_request) and operation.source:
            # Before the log, only the request was kept, and `to` went by the order of the slots.
            snapshot = await lookup.find(core, None, operation.source)
            choice = restore.Choice(old.items, old.exact, old.to, in_given_order=False)
            whole = await restore.snapshot_goal(core, instrument, snapshot, choice)
            found.slots = {k: v for k, v in whole.slots.items() if k not in found.overtaken}
            found.read_from = whole.read_from
        return await found.validated(instrument.driver)

    if operation.undone or operation.progress == "done":
        raise operation_log.not_unfinished(operation)
    if operation.mode in instrument.driver.modes and operation.mode != instrument.mode(None):
        options = replace(options, mode=operation.mode)
    job_type = operation.type if operation.type in WRITING_JOBS else "restore"
    return Request(instrument, job_type, goal, options, Result(snapshot=operation.source))


def _check_undoable(operations: Operations, target: Operation) -> None:
    name = target.instrument
    if target.undone:
        text = f"{operation_log.called(target)} has been undone already."
        listing = remedy("list-operations", instrument=name)
        raise SysexError("nothing-to-undo", text, cause="already-undone", remedies=[listing])
    if not target.can_be_undone:
        older = operations.newest(name, target.id - 1, 100)
        earlier = next((each for each in older if each.can_be_undone and not each.undone), None)
        raise SysexError(
            "nothing-to-undo",
            f"{operation_log.called(target)} cannot be taken back: it was not saved first.",
            cause="not-undoable",
            remedies=[remedy("undo-earlier", instrument=name, operation=earlier.id)]
            if earlier
            else [],
        )


def _undo_goal(operations: Operations, instrument: Instrument, number: int) -> Goal:
    target = operations.get(instrument.name, number)
    _check_undoable(operations, target)
    contents = operations.contents(target)
    goal = Goal("undo", f"of operation {number}", read_from="here", exact=True, undoes=target)
    goal.slots = {k: item for k, item in contents.before.items() if k in target.changed}
    goal.settings = dict(target.settings_before)
    goal.parameters = list(goal.settings)
    later = _relate(goal, operations, instrument, target, contents)
    if goal.overtaken and target.progress == "done" and not (goal.slots or goal.settings):
        note = goal.notes[-1]
        raise SysexError("nothing-to-undo", note.summary, cause=note.cause, remedies=note.remedies)
    tries = (each for each in later if each.undoes == number and each.state == "unfinished")
    if (earlier_try := next(tries, None)) is not None:
        goal.continues = earlier_try
        tried = operations.contents(earlier_try)
        goal.guards = {
            k: item
            for k, item in {**tried.before, **goal.guards}.items()
            if k not in goal.slots and k not in goal.overtaken
        }
        goal.sent = {**tried.after, **goal.sent}
    goal.unknown = in_order(instrument.driver.kinds, target.changed - contents.before.keys())
    unknown = compact(goal.unknown)
    if unknown := unknown + [
        name for name in target.parameters if name not in target.settings_before
    ]:
        text = f"{abridge(unknown)} cannot be taken back, because it was not read first."
        goal.notes.append(Note("not-undoable", text))
    return goal


def _finish_goal(operations: Operations, instrument: Instrument, number: int) -> Goal:
    operation = operations.get(instrument.name, number)
    if operation.undone or operation.progress == "done":
        raise operation_log.not_unfinished(operation)
    if operation.undoes is not None:
        return replace(_undo_goal(operations, instrument, operation.undoes), continues=operation)
    contents = operations.contents(operation)
    goal = Goal(
        operation.type, read_from=operation.read_from, exact=operation.exact, continues=operation
    )
    goal.slots = {
        k: item for k, item in contents.after.items() if k in set(expand(operation.slots))
    }
    goal.settings = dict(operation.settings_after)
    goal.parameters = list(operation.parameters)
    if contents.messages:
        goal.messages, goal.touches = contents.messages, {k: [] for k in expand(operation.slots)}
    else:
        goal.slots |= {each: contents.before[each] for each in expand(operation.strays)}
    _relate(goal, operations, instrument, operation, contents)
    if goal.messages and goal.overtaken:
        note = goal.notes[-1]
        give_up = remedy("give-up", instrument=instrument.name, operation=number)
        raise SysexError(
            "nothing-to-finish", note.summary, cause=note.cause, remedies=[*note.remedies, give_up]
        )
    return goal


def _relate(
    goal: Goal,
    operations: Operations,
    instrument: Instrument,
    operation: Operation,
    contents: Contents,
) -> list[Operation]:
    """Takes out of the goal what later operations have written, and gives all later ones."""
    driver, name = instrument.driver, instrument.name
    if operation.model not in ("", driver.model.id):
        text = f"{operation_log.called(operation)} was on another model, a {operation.model}."
        raise SysexError("wrong-model", text, remedies=[remedy("check-config", key="model")])
    # If it was cut short, nobody has looked whether it hit other slots.
    guards = {
        k: item
        for k, item in contents.before.items()
        if k not in operation.changed and k not in goal.slots
    }
    mates = mates_of(driver, list(contents.after)) & contents.before.keys()
    goal.sent = {each: contents.before[each] for each in mates} | contents.after
    original = operation
    with suppress(SysexError):
        original = operations.get(name, operation.original or operation.id)
    later = operations.later(original)
    for other in reversed(later):
        if other.undone or other.type == "undo" or original.type in _OF_THE_EDIT_BUFFER:
            continue
        guards = {k: item for k, item in guards.items() if k not in other.changed}
        taken = [k for k in {*goal.slots, *goal.touches} if k in other.changed]
        taken = in_order(driver.kinds, taken) + [k for k in other.parameters if k in goal.settings]
        if taken:
            goal.overtaken += taken
            goal.notes.append(_overtaken(name, taken, other))
        for each in taken:
            goal.slots.pop(each, None)
            goal.settings.pop(each, None)
    goal.guards = guards
    return later


def _overtaken(instrument: str, taken: list[str], other: Operation) -> Note:
    remedies: list[Remedy] = [remedy("undo-later", instrument=instrument, operation=other.id)]
    text = (
        f"{operation_log.called(other)} has written {abridge(compact(taken))} since, so that stays."
    )
    return Note("overtaken", text, remedies * other.can_be_undone)
