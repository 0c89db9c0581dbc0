"""Memory that cannot be asked for, and is known only as it was last received or sent."""

import asyncio
import math
from collections.abc import Sequence

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.items import Item, compact

from ..core import Core
from ..engine.instrument import Instrument

#: For so long, the player is taken not to have stored a sound since.
FRESH = 1800.0


async def record(core: Core, instrument: Instrument, items: Sequence[Item]) -> None:
    model = instrument.config.model.id
    await core.store.run(core.store.journal.record, instrument.name, model, items)
    now = asyncio.get_running_loop().time()
    instrument.standing.known_at |= {item.id: now for item in items}


async def recorded(core: Core, instrument: Instrument) -> dict[str, Item]:
    model = instrument.config.model.id
    return await core.store.run(core.store.journal.recorded, instrument.name, model)


async def companions(
    core: Core, instrument: Instrument, item_ids: Sequence[str], force: bool
) -> dict[str, Item]:
    """The rest of a bank, which a write of one sound overwrites too."""
    model = instrument.config.model
    known = await recorded(core, instrument)
    since = asyncio.get_running_loop().time() - FRESH
    stale = any(instrument.standing.known_at.get(each, -math.inf) < since for each in item_ids)
    unknown = any(each not in known for each in item_ids)
    if unknown or (stale and not force):
        raise SysexError(
            "unsupported",
            f"The {model.name} takes only whole banks and cannot be asked for one, so this would "
            f"overwrite {abridge(compact(item_ids))} too. Run `sysexd receive` and dump the bank "
            "from its panel first, and they go back as they are."
            + " `force` sends them as they were last known."
            * (not unknown),
        )
    return {each: known[each] for each in item_ids}
