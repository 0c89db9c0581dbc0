"""Starting and following jobs."""

from typing import Annotated

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Mode

from ...backup import backup, diff, everything, lookup, receiving, restore, undo
from ...backup.lookup import LATEST, Id, Reference
from ...control import sending, trial
from ...engine.job import JobInfo
from ...library import loading
from ...store.journal import RestoreRequest
from ..registry import Caller, method
from .types import Limit, References, Seconds, Selectors


@method("backup.start")
async def start_backup(
    caller: Caller,
    instrument: str,
    items: Selectors | None = None,
    mode: Mode | None = None,
    label: str | None = None,
    read_twice: bool = False,
    force: bool = False,
) -> JobInfo:
    """Backs up the whole instrument, or only these items. `result.snapshot` is an id.

    `force`, here and in a restore, goes on although the memory looks like another instrument's.
    """
    label = lookup.checked_label(label or "")
    request = backup.BackupRequest(items, mode, label, read_twice, force)
    return backup.start(caller.daemon.core, caller.daemon.instrument(instrument), request).info


@method("backup.all")
async def start_all(
    caller: Caller, label: str | None = None, read_twice: bool = False
) -> list[everything.Started]:
    """Starts a backup of each instrument that is switched on, and says why not of the others."""
    request = backup.BackupRequest(label=lookup.checked_label(label or ""), read_twice=read_twice)
    return await everything.start(caller.daemon.core, caller.daemon.instruments.values(), request)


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
) -> JobInfo:
    """Restores a snapshot, or these items of it, and reads them back.

    `exact` also empties the slots that were empty. `to` puts the items in other slots, from that
    one on. `source` is the instrument whose `latest` or label is meant, if not this one.
    """
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    owner = await caller.daemon.known_name(source or instrument)
    found = await lookup.find(core, owner, lookup.required(snapshot, at), at)
    items = await lookup.by_name(core, found, items)
    request = RestoreRequest(
        snapshots=(found.id,), items=None if items is None else tuple(items), exact=exact, to=to
    )
    options = restore.RestoreOptions(mode, dry_run, read_twice, force)
    return (await restore.start(core, target, request, options)).info


@method("restore.undo")
async def start_undo(
    caller: Caller,
    instrument: str,
    mode: Mode | None = None,
    dry_run: bool = False,
    force: bool = False,
) -> JobInfo:
    """Takes back the last restore, `set`, `write` or `send`. Undoing an undo redoes it."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    request = await undo.request(core, target)
    options = restore.RestoreOptions(mode, dry_run, force=force)
    return (await restore.start(core, target, request, options)).info


@method("restore.finish")
async def finish(
    caller: Caller, instrument: str, dry_run: bool = False, force: bool = False
) -> JobInfo:
    """Carries on with a restore that failed, was cancelled or was cut short by a crash."""
    target = caller.daemon.instrument(instrument)
    if (record := target.standing.unfinished) is None:
        raise SysexError("nothing-to-finish", f"{instrument} has no unfinished restore.")
    mode = None if record.mode == target.mode(None) else record.mode
    options = restore.RestoreOptions(mode, dry_run, force=force)
    return (await restore.start(caller.daemon.core, target, record.request, options)).info


@method("sounds.load")
async def load(
    caller: Caller,
    instrument: str,
    sounds: References,
    to: str | None = None,
    dry_run: bool = False,
    mode: Mode | None = None,
    force: bool = False,
) -> JobInfo:
    """Restores sounds into the slots from `to` on; without it, one into the edit buffer."""
    target, options = (
        caller.daemon.instrument(instrument),
        restore.RestoreOptions(mode, dry_run, force=force),
    )
    return (await loading.start(caller.daemon.core, target, sounds, to, options)).info


@method("diff.start")
async def start_diff(
    caller: Caller,
    instrument: str,
    snapshot: Reference = LATEST,
    items: Selectors | None = None,
    mode: Mode | None = None,
    at: str | None = None,
) -> JobInfo:
    """Compares the instrument as it is now with a snapshot. It stores nothing."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    found = await lookup.find(core, instrument, snapshot, at)
    return diff.start_live(core, target, found, await lookup.by_name(core, found, items), mode).info


@method("receive.start")
async def start_receive(
    caller: Caller,
    instrument: str,
    wait: Seconds = 120,
    quiet: Seconds = 3,
    to: str | None = None,
    label: str | None = None,
    force: bool = False,
) -> JobInfo:
    """Records a panel dump that begins within `wait` seconds.

    It ends after `quiet` of silence, and 6 s at least. `force` lets it become `latest` however
    unlike the last it is.
    """
    request = receiving.ReceiveRequest(wait, quiet, to, lookup.checked_label(label or ""), force)
    return receiving.start_receive(
        caller.daemon.core, caller.daemon.instrument(instrument), request
    ).info


@method("send.start")
async def start_send(
    caller: Caller, instrument: str, data: bytes, dry_run: bool = False, unsaved: bool = False
) -> JobInfo:
    """Plays a file's SysEx as it is, paced, after saving what it touches. Nothing is read back."""
    target = caller.daemon.instrument(instrument)
    return (await sending.start_file(caller.daemon.core, target, data, dry_run, unsaved)).info


@method("trial.start")
async def start_trial(caller: Caller, instrument: str) -> JobInfo:
    """Reads one item of each kind. The result's `trace` has the sounds, and its `report` none."""
    return trial.start(caller.daemon.core, caller.daemon.instrument(instrument)).info


@method("jobs.get")
async def get(caller: Caller, id: Id) -> JobInfo:
    """One job."""
    return await caller.daemon.core.jobs.get(id)


@method("jobs.wait")
async def wait(
    caller: Caller, id: Id, timeout: Annotated[float, msgspec.Meta(ge=0, le=1e7)] | None = None
) -> JobInfo:
    """Answers when the job ends, whatever its state, or after `timeout` seconds."""
    return await caller.daemon.core.jobs.wait(id, timeout)


@method("jobs.cancel")
async def cancel(caller: Caller, id: Id) -> JobInfo:
    """Cancels a job and answers once it has ended."""
    return await caller.daemon.core.jobs.cancel(id)


@method("jobs.list")
async def newest(
    caller: Caller, instrument: str | None = None, limit: Limit = 100
) -> list[JobInfo]:
    """Jobs, newest first."""
    if instrument is not None:
        await caller.daemon.known_name(instrument)
    return await caller.daemon.core.jobs.newest(instrument, limit)
