"""What is in an instrument now, without fetching it all."""

from collections.abc import Sequence
from functools import partial

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.items import Entry, parcels
from sysex_protocols.instrument.transfer import AnyTransfer
from sysex_protocols.sessions.session import Patience, Session

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..history import now
from ..reads.edit_buffer import EditBuffer
from . import backup


class Listed(msgspec.Struct):
    id: str
    name: str
    size: int
    #: `sent` for the record of an instrument that cannot be read.
    source: str = "instrument"
    #: What the panel calls the slot, where that is known.
    label: str = ""


async def items(
    core: Core, instrument: Instrument, selectors: Sequence[str] | None, asker: object = None
) -> list[Listed]:
    driver = instrument.driver
    if driver.access is Access.NEVER:
        sent = await now.last_sent(core, instrument)
        chosen = [
            sent[each] for each in backup.readable_selection(instrument, selectors) if each in sent
        ]
        return [Listed(item.id, item.name, len(item.data), "sent") for item in chosen]
    backup.check(instrument, backup.BackupRequest(selectors))
    entries = await core.jobs.run(
        "list", instrument.name, partial(_ask, core, instrument, selectors), asker=asker
    )
    return [
        Listed(each.id, each.name, each.size, label=driver.kind(each.id).label(each.id))
        for each in entries
    ]


async def _ask(
    core: Core, instrument: Instrument, selectors: Sequence[str] | None, job: Job
) -> list[Entry]:
    driver, patience = instrument.driver, Patience()
    entries: list[Entry] = []
    async with instrument.turn(job) as turn:
        await turn.identify()
        item_ids = backup.readable_selection(instrument, selectors)
        job.phase("reading", len(parcels(driver.kinds, item_ids)))
        edit_buffer = EditBuffer(core, instrument, turn)
        for disturbs in (False, True):
            alike = [each for each in item_ids if bool(driver.kind(each).disturbs) == disturbs]
            async with edit_buffer.kept(alike):
                for parcel in parcels(driver.kinds, alike):
                    peek = partial(_peek, instrument, turn.transfer, parcel)
                    entries += await turn.run(patience.outlast(peek))
                    job.item_done()
    if edit_buffer.is_out:
        note = job.notes[-1]
        raise SysexError("verify-failed", note.summary, cause=note.cause, remedies=note.remedies)
    return entries


def _peek(instrument: Instrument, transfer: AnyTransfer, parcel: list[str]) -> Session[list[Entry]]:
    if len(parcel) == 1:
        return list(filter(None, [(yield from transfer.peek(parcel[0]))]))
    items = yield from transfer.read_parcel(list(map(Entry, parcel)), instrument.mode(None))
    return [Entry(item.id, len(item.data), item.name) for item in items]
