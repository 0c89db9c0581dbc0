"""Jobs that write to an instrument, their plans, and the log."""

import asyncio
from functools import partial

from sysex_protocols.instrument.items import Mode

from ...control import raw_messages
from ...engine.job import JobInfo
from ...history import lookup, operation_log
from ...history.lookup import Id, Reference
from ...writes import erase, executor, restore, sound_load, undo
from ...writes.attempt import Options
from ...writes.request import Request
from ...writes.result import Result
from ..registry import Caller, method
from .types import Limit, References, Selectors


async def _started(caller: Caller, request: Request) -> JobInfo:
    return (await executor.start(caller.daemon.core, request)).info


@method("restore.start")
async def start_restore(
    caller: Caller,
    instrument: str,
    snapshot: Reference | None = None,
    items: Selectors | None = None,
    mode: Mode | None = None,
    dry_run: bool = False,
    exact: bool = False,
    to: str | None = None,
    source: str | None = None,
    read_twice: bool = False,
    force: bool = False,
    at: str | None = None,
    accept_unit: bool = False,
    accept_old_bank: bool = False,
) -> JobInfo:
    """Restores a snapshot, or these items of it, and reads them back.

    `exact` also empties the slots that were empty. `to` puts the items in other slots, from that
    one on. `source` is the instrument whose `latest` or label is meant, if not this one.
    `accept_old_bank` sends the rest of a bank that cannot be read as it was last known.
    """
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    owner = await caller.daemon.known_name(source or instrument)
    found = await lookup.find(core, owner, lookup.required(snapshot, at), at)
    choice = restore.Choice(await lookup.by_name(core, found, items), exact, to)
    goal = partial(restore.snapshot_goal, core, target, found, choice)
    options = Options(mode, dry_run, read_twice, force or accept_unit, force or accept_old_bank)
    return await _started(
        caller, Request(target, "restore", goal, options, Result(snapshot=found.id))
    )


@method("restore.undo")
async def start_undo(
    caller: Caller,
    instrument: str,
    mode: Mode | None = None,
    dry_run: bool = False,
    force: bool = False,
    operation: Id | None = None,
    accept_unit: bool = False,
    accept_old_bank: bool = False,
) -> JobInfo:
    """Takes back an operation, by default the last. Undoing an undo redoes."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    options = Options(mode, dry_run, False, force or accept_unit, force or accept_old_bank)
    return await _started(caller, await undo.undo_request(core, target, operation, options))


@method("restore.finish")
async def finish(
    caller: Caller,
    instrument: str,
    dry_run: bool = False,
    force: bool = False,
    operation: Id | None = None,
    accept_unit: bool = False,
    accept_old_bank: bool = False,
) -> JobInfo:
    """Carries on with an operation that failed, was cancelled or was cut short by a crash."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    options = Options(None, dry_run, False, force or accept_unit, force or accept_old_bank)
    return await _started(caller, await undo.finish_request(core, target, operation, options))


@method("sounds.load")
async def load(
    caller: Caller,
    instrument: str,
    sounds: References,
    to: str | None = None,
    dry_run: bool = False,
    mode: Mode | None = None,
    force: bool = False,
    unsaved: bool = False,
    accept_unit: bool = False,
    accept_old_bank: bool = False,
) -> JobInfo:
    """Restores sounds into the slots from `to` on; without it, one into the edit buffer.

    With `unsaved`, a later hearing of a run does not look whether the last sound has been edited.
    """
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    options = Options(mode, dry_run, False, force or accept_unit, force or accept_old_bank, unsaved)
    return await _started(caller, await sound_load.request(core, target, sounds, to, options))


@method("erase.start")
async def start_erase(
    caller: Caller,
    instrument: str,
    items: Selectors,
    dry_run: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Empties these slots, after saving what they hold."""
    target = caller.daemon.instrument(instrument)
    goal = partial(erase.erasure_goal, target.driver, items)
    options = Options(dry_run=dry_run, accept_unit=accept_unit)
    return await _started(caller, Request(target, "erase", goal, options))


@method("send.start")
async def start_send(
    caller: Caller,
    instrument: str,
    data: bytes,
    dry_run: bool = False,
    unsaved: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Plays a file's SysEx as it is, paced, after saving what it touches."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    options = Options(dry_run=dry_run, unsaved=unsaved, accept_unit=accept_unit)
    return await _started(
        caller, await asyncio.to_thread(raw_messages.send_file, core, target, data, options)
    )


@method("plans.apply")
async def apply(caller: Caller, plan: str) -> JobInfo:
    """Does just the plan that a dry run has shown, or fails as `changed` and writes nothing."""
    return executor.apply(caller.daemon.core, plan, caller.daemon.instruments).info


@method("operations.list")
async def operations(
    caller: Caller, instrument: str, limit: Limit = 100, newest: Id = 2**53
) -> list[operation_log.Entry]:
    """The log of an instrument's operations, from the id `newest` back."""
    store, name = caller.daemon.core.store, await caller.daemon.known_name(instrument)
    target = caller.daemon.instruments.get(name)
    running = set(target.state.running) if target else set()
    return await store.run(
        lambda: [
            operation_log.entry(each, each.id in running)
            for each in store.operations.newest(name, newest, limit)
        ]
    )


@method("operations.give_up")
async def give_up(caller: Caller, instrument: str, operation: Id) -> operation_log.Entry:
    """Leaves an unfinished operation as it is. It can still be undone or finished by its number."""
    return await operation_log.give_up(
        caller.daemon.core, caller.daemon.instrument(instrument), operation
    )
