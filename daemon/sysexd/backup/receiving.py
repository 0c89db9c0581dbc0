"""Snapshots from dumps that are started on the panel."""

import asyncio
from dataclasses import dataclass
from functools import partial

from sysex_protocols.errors import SysexError
from sysex_protocols.files import importer
from sysex_protocols.instrument.selectors import select
from sysex_protocols.sessions.recording import record

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..store.snapshots import Draft, Snapshot
from . import archive, blind, twins
from .files import drafts_of, import_result


@dataclass(frozen=True)
class ReceiveRequest:
    wait: float
    quiet: float
    to: str | None
    label: str
    #: A whole dump becomes `latest`, however unlike the last it is.
    force: bool = False


def start_receive(core: Core, instrument: Instrument, request: ReceiveRequest) -> Job:
    if instrument.driver.write_only:
        raise SysexError("unsupported", f"The {instrument.config.model.name} sends no dumps.")
    if request.to is not None:
        select(instrument.driver.kinds, [request.to])
    return core.jobs.start("receive", instrument.name, partial(_receive, core, instrument, request))


async def _receive(core: Core, instrument: Instrument, request: ReceiveRequest, job: Job) -> None:
    driver = instrument.driver
    async with instrument.turn(job, must_hear=True) as turn:
        job.phase("receiving", 0)
        messages = await turn.run(record(driver, request.wait, request.quiet, request.to))
    imported = await asyncio.to_thread(
        importer.from_recording, driver, messages, request.to, core.config.catalog
    )
    drafts = drafts_of(instrument, imported, "receive", request.label)
    job.partial = bool(imported.findings.problems)
    held = {item.id for item in drafts[0].items}
    # A generic instrument's dump may be one sound, so it cannot stand for a backup by request.
    whole = held >= set(select(driver.kinds, None)) and not (len(held) == 1 and driver.can_answer)
    if whole and len(drafts) == 1 and not job.partial:
        objection = "" if request.force else await _objection(core, instrument, drafts[0])
        drafts[0] = drafts[0]._replace(complete=not objection)
        job.warn(objection and f"It is saved, but does not count as latest. {objection}")
    snapshots = [(await archive.keep(core, instrument, draft, job)).snapshot for draft in drafts]
    if request.to is None:
        unreadable = [item for item in drafts[0].items if not driver.kind(item.id).readable]
        await blind.record(core, instrument, unreadable)
    job.info.result = import_result(instrument, imported, snapshots)


async def _objection(core: Core, instrument: Instrument, draft: Draft) -> str:
    """Why a panel dump should not take the place of the latest backup."""
    items = {item.id: item for item in draft.items}

    def falls_short() -> Snapshot | None:
        latest = core.store.snapshots.latest(instrument.name)
        old = core.store.snapshots.salvage(latest.id).items if latest else {}
        stands_for = instrument.driver.stands_for
        return (
            None
            if all(stands_for(items[each], old[each]) for each in items.keys() & old)
            else latest
        )

    try:
        await twins.check(core, instrument, None, items, items)
    except SysexError as error:
        return error.message
    if latest := await core.store.run(falls_short):
        return (
            f"It is much smaller than snapshot {latest.id}, or of another sort. If it is the "
            "whole instrument, receive it again with `force`."
        )
    return ""
