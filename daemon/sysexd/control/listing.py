"""What is in an instrument now, without fetching it all."""

from collections.abc import Sequence
from functools import partial

import msgspec

from sysex_protocols.sessions.session import Patience

from ..backup import backup
from ..core import Core
from ..engine.instrument import Instrument


class Listed(msgspec.Struct):
    id: str
    name: str
    size: int
    #: `sent` for the record of an instrument that cannot be read.
    source: str = "instrument"


async def items(
    core: Core, instrument: Instrument, selectors: Sequence[str] | None
) -> list[Listed]:
    driver = instrument.driver
    if driver.write_only:
        sent = await core.store.run(core.store.journal.recorded, instrument.name, driver.model.id)
        chosen = [
            sent[each] for each in backup.readable_selection(instrument, selectors) if each in sent
        ]
        return [Listed(item.id, item.name, len(item.data), "sent") for item in chosen]
    if driver.kinds_are_known:
        backup.readable_selection(instrument, selectors)
    listed = []
    patience = Patience()
    async with instrument.turn() as turn:
        await turn.run(instrument.items.identify())
        for item_id in backup.readable_selection(instrument, selectors):
            if entry := await turn.run(patience.outlast(partial(instrument.items.peek, item_id))):
                listed.append(Listed(entry.id, entry.name, entry.size))
    return listed
