"""Starting and following jobs."""

from typing import Annotated

import msgspec

from sysex_protocols.instrument.items import Mode

from ...backup import all_instruments, backup, live_diff, panel_dump
from ...diagnostics import trial
from ...engine.job import JobInfo
from ...history import lookup
from ...history.lookup import LATEST, Id, Reference
from ..registry import Caller, method
from .types import Limit, Seconds, Selectors


@method("backup.start")
async def start_backup(
    caller: Caller,
    instrument: str,
    items: Selectors | None = None,
    mode: Mode | None = None,
    label: str | None = None,
    read_twice: bool = False,
    force: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Backs up the whole instrument, or only these items. `result.snapshot` is an id.

    `accept_unit`, here and in a write, goes on although the memory looks like another
    instrument's. `force`, wherever it is offered, stands for all of that method's `accept_` ones.
    """
    label = lookup.checked_label(label or "")
    request = backup.BackupRequest(items, mode, label, read_twice, force or accept_unit)
    return backup.start(caller.daemon.core, caller.daemon.instrument(instrument), request).info


@method("backup.all")
async def start_all(
    caller: Caller, label: str | None = None, read_twice: bool = False
) -> list[all_instruments.Started]:
    """Starts a backup of each instrument that is switched on, and says why not of the others."""
    request = backup.BackupRequest(label=lookup.checked_label(label or ""), read_twice=read_twice)
    return await all_instruments.start(
        caller.daemon.core, caller.daemon.instruments.values(), request, caller
    )


@method("diff.start")
async def start_diff(
    caller: Caller,
    instrument: str,
    snapshot: Reference = LATEST,
    items: Selectors | None = None,
    mode: Mode | None = None,
    at: str | None = None,
) -> JobInfo:
    """Compares the instrument as it is now with a snapshot. It makes no snapshot."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    found = await lookup.find(core, instrument, snapshot, at)
    return live_diff.start(core, target, found, await lookup.by_name(core, found, items), mode).info


@method("receive.start")
async def start_receive(
    caller: Caller,
    instrument: str,
    wait: Seconds = 120,
    quiet: Seconds = 3,
    to: str | None = None,
    label: str | None = None,
    force: bool = False,
    accept_as_whole: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Records a panel dump that begins within `wait` seconds.

    It ends after `quiet` of silence, and 6 s at least. `accept_as_whole` lets it become `latest`
    however unlike the last it is.
    """
    label = lookup.checked_label(label or "")
    request = panel_dump.ReceiveRequest(
        wait, quiet, to, label, force or accept_as_whole, force or accept_unit
    )
    return panel_dump.start_receive(
        caller.daemon.core, caller.daemon.instrument(instrument), request
    ).info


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


@method("jobs.abandon")
async def abandon(caller: Caller) -> list[JobInfo]:
    """Cancels this connection's collecting, detection, export of sounds and work on the store.

    It answers with those jobs, once they have ended.
    """
    return await caller.daemon.core.jobs.abandon(caller)
