"""Keeping the player's unsaved edit, while slots are reached through the edit buffer."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from functools import partial

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Entry, Item
from sysex_protocols.sessions.session import ATTEMPTS

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.turn import Turn
from ..store.snapshots import Draft


@asynccontextmanager
async def kept(
    core: Core, instrument: Instrument, turn: Turn, item_ids: Iterable[str]
) -> AsyncIterator[None]:
    """Meanwhile the edit is in the store, where it outlives a crash or a pulled plug."""
    kinds = map(instrument.driver.kind, item_ids)
    if not (buffer_id := next((kind.disturbs for kind in kinds if kind.disturbs), "")):
        yield
        return
    if (edit := await _read(instrument, turn, buffer_id)) is None:
        raise instrument.driver.silence(f"the request for {buffer_id}")
    model = instrument.config.model.id
    draft = Draft(instrument.name, model, "before-restore", [edit], [buffer_id], label=buffer_id)
    saved = (await core.store.run(core.store.snapshots.add, draft, core.clock())).snapshot.id
    try:
        yield
    finally:
        if await _put_back(instrument, turn, edit):
            with suppress(SysexError):
                await core.store.run(core.store.snapshots.delete, [saved])
        else:
            turn.activity.partial = True
            turn.activity.warn(
                f"The sound that was being edited could not be put back. Restore snapshot {saved} "
                "to get it."
            )


async def _read(instrument: Instrument, turn: Turn, item_id: str) -> Item | None:
    read = partial(instrument.items.read, Entry(item_id), instrument.mode(None))
    return await turn.run(instrument.items.agreed_item(read, item_id))


async def _put_back(instrument: Instrument, turn: Turn, edit: Item) -> bool:
    with suppress(SysexError):
        for _ in range(ATTEMPTS):
            await turn.run(instrument.items.put_back(edit, instrument.mode(None)))
            found = await _read(instrument, turn, edit.id)
            if found and instrument.driver.matches(edit, found):
                return True
    return False
