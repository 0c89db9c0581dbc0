"""`restore.*`: restoring a snapshot, and undoing or finishing an operation."""

from functools import partial

from sysex_protocols.instrument.items import Mode

from ...engine.job import JobInfo
from ...history import lookup
from ...history.lookup import Id, Reference
from ...writes import restore, undo
from ...writes.attempt import Options
from ...writes.request import Request
from ...writes.result import Result
from ..registry import Caller, method
from .types import Selectors
from .write_requests import start_write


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
    `latest` and `at` pass over a snapshot that looks wiped, which must be named to be restored.
    `accept_old_bank` sends the rest of a bank that cannot be read as it was last known.
    """
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    owner = await caller.daemon.known_name(source or instrument)
    found, doubts = await lookup.find_to_restore(core, owner, lookup.required(snapshot, at), at)
    choice = restore.Choice(await lookup.by_name(core, found, items), exact, to, notes=doubts)
    goal = partial(restore.snapshot_goal, core, target, found, choice)
    options = Options(mode, dry_run, read_twice, force or accept_unit, force or accept_old_bank)
    return await start_write(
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
    return await start_write(caller, await undo.undo_request(core, target, operation, options))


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
    return await start_write(caller, await undo.finish_request(core, target, operation, options))
