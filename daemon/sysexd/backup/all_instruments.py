"""Backing up every instrument that is switched on."""

import asyncio
from collections.abc import Iterable
from functools import partial

import msgspec

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.instrument.access import Access

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job, JobInfo
from ..history import now
from . import backup


class Started(msgspec.Struct):
    instrument: str
    job: JobInfo | None = None
    #: Why there is no job.
    skipped: str = ""
    #: It may well be on, and something kept it from being asked.
    failed: bool = False
    #: That failure, with its cause and remedies.
    note: Note | None = None


async def start(
    core: Core,
    instruments: Iterable[Instrument],
    request: backup.BackupRequest,
    asker: object = None,
) -> list[Started]:
    """Starts the backups. All are asked first, so that none waits only to be found off."""
    listed = list(instruments)
    names = [each.name for each in listed]
    work = partial(_start, core, listed, request)
    return await core.jobs.run("backup-all", "", work, others=names, asker=asker)


async def _start(
    core: Core, listed: list[Instrument], request: backup.BackupRequest, job: Job
) -> list[Started]:
    async def look_at(instrument: Instrument) -> Started:
        outcome = await _look_at(core, instrument)
        job.item_done()
        return outcome

    job.started()
    job.phase("asking", len(listed))
    async with asyncio.TaskGroup() as group:
        looks = [group.create_task(look_at(each)) for each in listed]
    outcomes = [each.result() for each in looks]
    for instrument, outcome in zip(listed, outcomes, strict=True):
        try:
            outcome.job = None if outcome.skipped else backup.start(core, instrument, request).info
        except SysexError as error:
            outcome.skipped, outcome.failed, outcome.note = error.message, True, error.note
    return outcomes


async def _look_at(core: Core, instrument: Instrument) -> Started:
    name, driver = instrument.name, instrument.driver
    if driver.access.needs_owner:
        return Started(name, skipped="It needs you at its panel, or would disturb the player.")
    try:
        if driver.access is Access.NEVER:
            sent = await now.last_sent(core, instrument)
            return Started(name, skipped="" if sent else "Nothing has been sent to it yet.")
        async with instrument.turn() as turn:
            for _ in range(2):
                if await turn.run(instrument.items.probe()):
                    return Started(name)
    except SysexError as error:
        if error.details.get("reason") == "absent":
            return Started(name, skipped="It is not plugged in.")
        return Started(name, skipped=error.message, failed=True, note=error.note)
    return Started(name, skipped="It does not answer.")
