"""Snapshots from dumps that are started on the panel."""

import asyncio
from dataclasses import dataclass
from functools import partial

from sysex_protocols.errors import SysexError
from sysex_protocols.files import importer
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.recording import record
from sysex_protocols.instrument.selectors import select
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..files.snapshot_import import drafts_of, import_result
from ..reads import unit_check
from ..store.snapshots import Draft
from . import save


@dataclass(frozen=True)
class ReceiveRequest:
    wait: float
    quiet: float
    to: str | None
    label: str
    #: A whole dump becomes `latest`, however unlike the last it is, or like another instrument's.
    accept_as_whole: bool = False
    accept_unit: bool = False


def start_receive(core: Core, instrument: Instrument, request: ReceiveRequest) -> Job:
    if instrument.driver.access is Access.NEVER:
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
    received = {item.id for item in drafts[0].items}
    # A generic instrument's dump may be one sound, so it cannot stand for a backup by request.
    whole = received >= set(select(driver.kinds, None)) and not (
        len(received) == 1 and driver.access.can_be_asked
    )
    objection = None
    if not request.accept_unit:
        objection = await _other_unit(core, instrument, drafts[0])
    # Items that are filed elsewhere, or a part of a generic dump, do not say what it holds now.
    seen = request.to is None and not objection and (whole or len(select(driver.kinds, None)) > 1)
    if whole and len(drafts) == 1 and not job.partial:
        if not (objection or request.accept_as_whole):
            objection = await _too_little(core, instrument, drafts[0])
        drafts[0] = drafts[0]._replace(complete=not objection)
        if objection is not None:
            job.warn(objection.extended("It is saved, but does not count as latest.").note)
    drafts = [
        each._replace(seen=seen and not objection and not at) for at, each in enumerate(drafts)
    ]
    snapshots = [(await save.keep(core, instrument, draft, job)).snapshot for draft in drafts]
    job.info.result = result = import_result(instrument, imported, snapshots)
    if snapshots[0].complete:
        result.left_out, result.not_restored = (
            instrument.gaps.left_out,
            instrument.gaps.not_restored,
        )


async def _other_unit(core: Core, instrument: Instrument, draft: Draft) -> SysexError | None:
    items = {item.id: item for item in draft.items}
    try:
        await unit_check.check(core, instrument, None, items, items)
    except SysexError as error:
        return error
    return None


async def _too_little(core: Core, instrument: Instrument, draft: Draft) -> SysexError | None:
    """Gives an objection if the dump falls short of the latest backup, which it would replace."""

    def compare() -> SysexError | None:
        latest = core.store.snapshots.latest(instrument.name)
        old = core.store.snapshots.salvage(latest.id).items if latest else {}
        stands_for = instrument.driver.sounds.stands_for
        if latest is None or all(
            stands_for(new, old[new.id]) for new in draft.items if new.id in old
        ):
            return None
        text = f"It is much smaller than snapshot {latest.id}, or of another sort."
        return SysexError(
            "invalid-item", text, cause="not-whole", remedies=[remedy("accept-as-whole")]
        )

    return await core.store.run(compare)
