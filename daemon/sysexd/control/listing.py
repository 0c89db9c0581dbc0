"""What is in an instrument now, without fetching it all."""

from collections.abc import Sequence
from functools import partial

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Entry, parcels
from sysex_protocols.sessions.session import Patience, Session

from ..backup import backup, blind, edit_buffer
from ..core import Core
from ..engine.instrument import Instrument


class Listed(msgspec.Struct):
    id: str
    name: str
    size: int
    #: `sent` for the record of an instrument that cannot be read.
    source: str = "instrument"
    #: What the panel calls the slot, where that is known.
    label: str = ""


async def items(
    core: Core, instrument: Instrument, selectors: Sequence[str] | None
) -> list[Listed]:
    driver = instrument.driver
    if driver.write_only:
        sent = await blind.recorded(core, instrument)
        chosen = [
            sent[each] for each in backup.readable_selection(instrument, selectors) if each in sent
        ]
        return [Listed(item.id, item.name, len(item.data), "sent") for item in chosen]
    backup.check(instrument, backup.BackupRequest(selectors))
    entries: list[Entry] = []
    patience = Patience()
    async with instrument.turn() as turn:
        await turn.run(instrument.items.identify())
        item_ids = backup.readable_selection(instrument, selectors)
        for disturbs in (False, True):
            alike = [each for each in item_ids if bool(driver.kind(each).disturbs) == disturbs]
            async with edit_buffer.kept(core, instrument, turn, alike):
                for parcel in parcels(driver.kinds, alike):
                    entries += await turn.run(patience.outlast(partial(_peek, instrument, parcel)))
        if turn.activity.partial:
            raise SysexError("verify-failed", " ".join(turn.activity.warnings))
    return [
        Listed(each.id, each.name, each.size, label=driver.kind(each.id).label(each.id))
        for each in entries
    ]


def _peek(instrument: Instrument, parcel: list[str]) -> Session[list[Entry]]:
    driver = instrument.items
    if len(parcel) == 1:
        return list(filter(None, [(yield from driver.peek(parcel[0]))]))
    items = yield from driver.read_parcel(list(map(Entry, parcel)), instrument.mode(None))
    return [Entry(item.id, len(item.data), item.name) for item in items]
