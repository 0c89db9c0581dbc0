"""The log of operations, as clients see it, and the changes that concern more than one entry."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import TypeVar

import msgspec

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.instrument.items import compact, expand
from sysex_protocols.remedies import Remedy, remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.instrument_state import Hold, read_holds
from ..store.operations import Operation, Operations, State, Type

T = TypeVar("T")


class Entry(msgspec.Struct, kw_only=True):
    id: int
    type: Type
    state: State
    #: The slots that it writes, and the parameters that lie in none.
    items: list[str]
    #: What was written, in words.
    description: str
    created: datetime
    job: int
    #: It is being written at this moment.
    running: bool
    #: It is not undone, and something that it overwrote is known.
    undoable: bool
    #: The snapshots of what it overwrote.
    saved: list[int]
    #: Among the items: those that it is known not to have changed, and those it hit by mistake.
    untouched: list[str]
    strays: list[str]
    #: For an undo: what it takes back, and whether that was an undo too.
    undoes: int | None
    redoes: bool


def entry(operation: Operation, running: bool = False) -> Entry:
    return Entry(
        id=operation.id,
        type=operation.type,
        state=operation.state,
        items=expand(operation.slots) + operation.parameters,
        description=operation.description,
        created=datetime.fromtimestamp(operation.created, UTC),
        job=operation.job,
        running=running,
        undoable=operation.can_be_undone and not operation.undone,
        saved=operation.saved,
        untouched=expand(operation.untouched),
        strays=expand(operation.strays),
        undoes=operation.undoes,
        redoes=operation.redoes,
    )


def title_of(operation: Operation) -> str:
    return f"Operation {operation.id} ({f'{operation.type} {operation.description}'.strip()})"


def remedies_for(instrument: str, operation: Operation) -> list[Remedy]:
    """Gives the ways to end an operation that is unfinished."""
    give_up = remedy("give-up", instrument=instrument, operation=operation.id)
    if operation.type == "edit-buffer":
        return [remedy("give-back", instrument=instrument, operation=operation.id), give_up]
    remedies = [remedy("finish", instrument=instrument, operation=operation.id)]
    if operation.can_be_undone:
        remedies.append(remedy("undo", instrument=instrument, operation=operation.id))
    return [*remedies, give_up]


def unfinished_note(instrument: str, operation: Operation) -> Note:
    if operation.type == "edit-buffer":
        text = (
            "Slots were being read through the edit buffer, and the sound that was being edited "
            f"has not been put back. Operation {operation.id} has it."
        )
    elif operation.changed or not operation.slots:
        what = abridge(compact(filter(operation.changed.__contains__, expand(operation.slots))))
        text = f"{title_of(operation)} did not finish, so {what or 'it'} may be half written."
    else:
        text = f"{title_of(operation)} did not finish, and has changed none of its slots."
    return Note("unfinished-operation", text, remedies_for(instrument, operation))


async def change(core: Core, instrument: Instrument, work: Callable[[], T]) -> T:
    """Does blocking work on the log in one transaction, and keeps `status` in step."""
    store, name = core.store, instrument.name

    def in_transaction() -> tuple[T, list[Operation], list[Hold]]:
        with store.database.transaction():
            return work(), store.operations.unfinished(name), read_holds(store, name)

    result, instrument.state.unfinished, instrument.state.holds = await store.run(in_transaction)
    core.events.publish("log", instrument.name, {})
    return result


async def give_up(core: Core, instrument: Instrument, number: int) -> Entry:
    def work() -> Operation:
        operation = core.store.operations.get(instrument.name, number)
        if number in instrument.state.running:
            text = f"Operation {number} is running. Cancel its job first."
            raise SysexError("busy", text, cause="job-running", job=operation.job)
        if operation.state != "unfinished":
            raise not_unfinished(operation)
        operation.progress = "given-up"
        core.store.operations.save(operation)
        return operation

    return entry(await change(core, instrument, work))


def not_unfinished(operation: Operation) -> SysexError:
    return SysexError(
        "nothing-to-finish",
        f"{title_of(operation)} is {operation.state.replace('-', ' ')}.",
        remedies=[remedy("list-operations", instrument=operation.instrument)],
    )


def mark_undone(operations: Operations, undo: Operation) -> None:
    """Marks what a complete undo took back. If that was an undo, its target is in force again."""
    if undo.is_partial and undo.original is not None:
        # Some of the first operation's work is in force, so it can still be undone.
        original = operations.get(undo.instrument, undo.original)
        original.undone = False
        if original.progress == "unfinished" and undo.undoes == original.id:
            original.progress = "given-up"
        operations.save(original)
    undone = True
    while undo.undoes is not None and undo.progress == "done" and not undo.is_partial:
        undo = operations.get(undo.instrument, undo.undoes)
        undo.undone, undone = undone, not undone
        operations.save(undo)
