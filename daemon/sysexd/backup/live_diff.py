"""Comparing an instrument with a snapshot. It is read as for a backup, and no snapshot is made."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.items import Mode

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..history import diff, now
from ..reads import unit_check
from ..store.snapshots import Snapshot
from . import backup


def start(
    core: Core,
    instrument: Instrument,
    old: Snapshot,
    selectors: Sequence[str] | None,
    mode: Mode | None,
) -> Job:
    if old.model != instrument.config.model.id:
        raise SysexError(
            "wrong-model",
            f"Snapshot {old.id} is of a {old.model}. Pick one of this instrument's model.",
        )
    request = backup.BackupRequest(selectors or old.scope, mode, accept_unit=True)
    backup.check(instrument, request)
    return core.jobs.start(
        "diff", instrument.name, partial(_compare, core, instrument, old, request)
    )


async def _compare(
    core: Core, instrument: Instrument, old: Snapshot, request: backup.BackupRequest, job: Job
) -> None:
    item_ids, reading = await backup.read_now(core, instrument, request, job)
    known = [item_id for item_id in item_ids if item_id not in reading.missed]
    if not known:
        raise next(iter(reading.missed.values()))
    job.info.result = await diff.against(
        core, instrument.driver, old, known, reading.items, request.items
    )
    with suppress(SysexError):
        await unit_check.check(core, instrument, None, known, reading.items)
        if instrument.driver.access is not Access.NEVER:
            await now.note_read(core, instrument, {each: reading.items.get(each) for each in known})
    job.stored_result = {"old": old.id, "changed": len(job.info.result.changes)}
    backup.report_missed(job, reading)
