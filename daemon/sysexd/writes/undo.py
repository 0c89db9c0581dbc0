"""The goals of `undo` and `finish`, which are both made from an operation in the log."""

from contextlib import suppress
from dataclasses import replace

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import compact, expand, in_order
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..history import lookup, operation_log
from ..history.operation_log import title_of
from ..store.operations import Contents, Operation, Operations
from . import restore, strays
from .attempt import Options, items_in
from .goal import Goal
from .plan import rest_of_banks
from .request import WRITING_JOBS, Request
from .result import Result

#: Later operations do not stand in the way of these, so the player's edit can always be had back.
_EDIT_BUFFER_TYPES = ("hear", "edit-buffer")


async def undo_request(
    core: Core, instrument: Instrument, number: int | None, options: Options
) -> Request:
    """Asks to undo an operation. The default is the last, or else to carry on a broken undo."""
    store = core.store
    if number is not None:
        target = await store.run(store.operations.get, instrument.name, number)
    else:
        target = await _last_operation(core, instrument.name)
        if target.type == "undo" and target.state == "unfinished":
            return await finish_request(core, instrument, target.id, options)
    await store.run(_check_undoable, store.operations, target)

    async def make_goal() -> Goal:
        goal = await store.run(_undo_goal, store.operations, instrument, target.id)
        return await goal.validated(instrument.driver)

    first_saved = target.saved[0] if target.saved else None
    return Request(instrument, "undo", make_goal, options, Result(snapshot=first_saved))


async def finish_request(
    core: Core, instrument: Instrument, number: int | None, options: Options
) -> Request:
    """Asks to finish an operation. The default is the newest that is unfinished."""
    store, name = core.store, instrument.name
    if number is not None:
        operation = await store.run(store.operations.get, name, number)
    elif instrument.state.unfinished:
        operation = instrument.state.unfinished[-1]
    else:
        raise SysexError("nothing-to-finish", f"{name} has no unfinished operation.")
    _check_finishable(operation)

    async def make_goal() -> Goal:
        goal = await store.run(_finish_goal, store.operations, instrument, operation.id)
        await _add_slots_of_old_request(core, instrument, operation, goal)
        return await goal.validated(instrument.driver)

    if operation.mode in instrument.driver.modes and operation.mode != instrument.mode(None):
        options = replace(options, mode=operation.mode)
    job_type = operation.type if operation.type in WRITING_JOBS else "restore"
    return Request(instrument, job_type, make_goal, options, Result(snapshot=operation.source))


async def _last_operation(core: Core, instrument: str) -> Operation:
    """Gives the last operation. While a write is under way that is unclear, so it fails."""
    for job in core.jobs.active.values():
        if job.info.instrument == instrument and job.info.type in WRITING_JOBS:
            text = f"A write is still running, as job {job.info.id}. Wait for it, or cancel it."
            raise SysexError("busy", text, cause="job-running", job=job.info.id)
    last = await core.store.run(core.store.operations.last, instrument)
    if last is None:
        raise SysexError("nothing-to-undo", f"sysexd has not changed {instrument}.")
    return last


async def _add_slots_of_old_request(
    core: Core, instrument: Instrument, operation: Operation, goal: Goal
) -> None:
    """Takes the slots from the snapshot, for a restore from before the log had them."""
    old = operation.old_request
    if old is None or not operation.source:
        return
    snapshot = await lookup.find(core, None, operation.source)
    choice = restore.Choice(old.items, old.exact, old.to, in_given_order=False)
    whole = await restore.snapshot_goal(core, instrument, snapshot, choice)
    goal.slots = {each: item for each, item in whole.slots.items() if each not in goal.overtaken}
    goal.read_from = whole.read_from


def _check_undoable(operations: Operations, target: Operation) -> None:
    name = target.instrument
    if target.undone:
        text = f"{title_of(target)} has been undone already."
        listing = remedy("list-operations", instrument=name)
        raise SysexError("nothing-to-undo", text, cause="already-undone", remedies=[listing])
    if not target.can_be_undone:
        older = operations.newest(name, target.id - 1, 100)
        undoable = [each.id for each in older if each.can_be_undone and not each.undone]
        raise SysexError(
            "nothing-to-undo",
            f"{title_of(target)} cannot be taken back, since what it replaced is not known.",
            cause="not-undoable",
            remedies=[remedy("undo-earlier", instrument=name, operation=n) for n in undoable[:1]],
        )


def _check_finishable(operation: Operation) -> None:
    if operation.undone or operation.progress == "done":
        raise operation_log.not_unfinished(operation)


def _undo_goal(operations: Operations, instrument: Instrument, number: int) -> Goal:
    target = operations.get(instrument.name, number)
    _check_undoable(operations, target)
    contents = operations.contents(target)
    goal = Goal("undo", f"of operation {number}", read_from="here", exact=True, undoes=target)
    goal.slots = {each: item for each, item in contents.before.items() if each in target.changed}
    goal.settings = dict(target.settings_before)
    goal.parameters = list(goal.settings)
    later = _fit_to_the_log(goal, operations, instrument, target)
    _add_neighbours(goal, operations, instrument.driver, target, contents)
    goal.last_written = contents.after
    if goal.overtaken and target.progress == "done" and not (goal.slots or goal.settings):
        note = goal.notes[-1]
        raise SysexError("nothing-to-undo", note.summary, cause=note.cause, remedies=note.remedies)
    for other in later:
        if other.undoes == number and other.state == "unfinished":
            # This is a further attempt at that undo, whose writes may have strayed as well.
            goal.continues = other
            _add_neighbours(goal, operations, instrument.driver, other, operations.contents(other))
            break
    goal.unknown = in_order(instrument.driver.kinds, target.changed - contents.before.keys())
    unread = [name for name in target.parameters if name not in target.settings_before]
    if goal.unknown or unread:
        what = abridge([*compact(goal.unknown), *unread])
        text = f"{what} cannot be taken back, because it was not read first."
        goal.notes.append(Note("not-undoable", text))
    return goal


def _finish_goal(operations: Operations, instrument: Instrument, number: int) -> Goal:
    operation = operations.get(instrument.name, number)
    _check_finishable(operation)
    if operation.undoes is not None:
        return replace(_undo_goal(operations, instrument, operation.undoes), continues=operation)
    contents, slots = operations.contents(operation), expand(operation.slots)
    goal = Goal(operation.type, continues=operation)
    goal.read_from, goal.exact = operation.read_from, operation.exact
    goal.slots = {each: contents.after[each] for each in slots if each in contents.after}
    goal.settings = dict(operation.settings_after)
    goal.parameters = list(operation.parameters)
    if contents.messages:
        goal.messages, goal.touches = contents.messages, {each: [] for each in slots}
    else:
        goal.slots |= {each: contents.before[each] for each in expand(operation.strays)}
    _fit_to_the_log(goal, operations, instrument, operation)
    _add_neighbours(goal, operations, instrument.driver, operation, contents)
    if goal.messages and goal.overtaken:
        # Messages go all together, so none of their slots can be left out.
        note = goal.notes[-1]
        remedies = [*note.remedies, remedy("give-up", instrument=instrument.name, operation=number)]
        raise SysexError("nothing-to-finish", note.summary, cause=note.cause, remedies=remedies)
    return goal


def _fit_to_the_log(
    goal: Goal, operations: Operations, instrument: Instrument, operation: Operation
) -> list[Operation]:
    """Leaves out of the goal what later operations have written. Gives all later ones."""
    if operation.model not in ("", instrument.driver.model.id):
        text = f"{title_of(operation)} was on another model, a {operation.model}."
        raise SysexError("wrong-model", text, remedies=[remedy("check-config", key="model")])
    original = operation
    with suppress(SysexError):
        original = operations.get(instrument.name, operation.original or operation.id)
    later = operations.later(original)
    if original.type not in _EDIT_BUFFER_TYPES:
        for other in filter(_is_in_force, reversed(later)):
            theirs = other.changed
            if other.id < operation.id:
                # One that came before this undo has a claim only on what it has been redone in.
                # The undo's stray may also have hit its work, and that goes back.
                again = [
                    op for op in operations.run_since(operation) if other.id in (op.id, op.original)
                ]
                since = {slot for each in again for slot in each.changed}
                theirs = (theirs & since).difference(expand(operation.strays))
            _leave_to(other, theirs, goal, instrument)
    return later


def _is_in_force(operation: Operation) -> bool:
    """Tells whether it has work of its own in the instrument, which an undo does not."""
    return not operation.undone and operation.type != "undo"


def _leave_to(other: Operation, slots: frozenset[str], goal: Goal, instrument: Instrument) -> None:
    """Takes out of the goal these slots of a later operation's, and its parameters."""
    taken = in_order(instrument.driver.kinds, slots & {*goal.slots, *goal.touches})
    taken += [name for name in other.parameters if name in goal.settings]
    if not taken:
        return
    for each in taken:
        goal.slots.pop(each, None)
        goal.settings.pop(each, None)
    goal.overtaken += taken
    text = f"{title_of(other)} has written {abridge(compact(taken))} since, so that stays."
    note = Note("overtaken", text)
    if other.can_be_undone:
        note.remedies.append(remedy("undo-later", instrument=instrument.name, operation=other.id))
    goal.notes.append(note)


def _add_neighbours(
    goal: Goal, operations: Operations, driver: AnyDriver, operation: Operation, contents: Contents
) -> None:
    """Adds what the operation sent, and the other slots that its writes may have hit.

    The log has such slots only if it hit them, or if it ended before anyone could look.
    """
    resent = rest_of_banks(driver, list(contents.after)) & contents.before.keys()
    sent = {each: contents.before[each] for each in resent} | contents.after
    suspects = contents.before.keys() - operation.changed.difference(expand(operation.strays))
    suspects -= {*goal.slots, *goal.overtaken}
    unjudged = set(suspects)
    if suspects:
        for other in operations.run_since(operation):
            if _is_in_force(other):
                suspects -= other.changed
            # The next to write a slot saw whether it was hit, and may have put such a sound there.
            if written := unjudged & other.changed:
                # One that began earlier, and was only finished since, has an older `before`.
                began_earlier = other.saved[:1] < operation.saved[-1:] and other.saved
                before = {} if began_earlier else operations.contents(other).before
                found = {each: before[each] for each in written if each in before}
                hit = strays.hit(
                    driver, contents.before, found, items_in(sent).values(), emptied=True
                )
                suspects -= written.difference(hit)
                unjudged -= written
    goal.neighbours = {each: contents.before[each] for each in suspects} | goal.neighbours
    goal.sent += items_in(sent).values()
