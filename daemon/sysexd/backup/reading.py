"""Reading items out of an instrument."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from sysex_protocols.errors import SysexError
from sysex_protocols.items import Entry, Item, Mode, kind_of
from sysex_protocols.session import agreed

from ..engine.instrument import Instrument
from ..engine.turn import Turn

#: After this many silent items of one kind in a row, the rest of that kind is not asked for.
MAX_SILENT_RUN = 5


@dataclass
class Reading:
    items: dict[str, Item] = field(default_factory=dict)
    missed: dict[str, SysexError] = field(default_factory=dict)
    #: Goes on after an item that cannot be read.
    tolerant: bool = True


class Reader:
    def __init__(self, instrument: Instrument, turn: Turn, mode: Mode, twice: bool = False) -> None:
        self._driver = instrument.driver
        self._turn = turn
        self._mode = mode
        self._twice = twice or instrument.config.table.read_twice
        self._silent_runs: Counter[str] = Counter()
        self._gave_up: SysexError | None = None

    async def everything(self, item_ids: Sequence[str], phase: str) -> dict[str, Item]:
        """Fails unless each item is read or found empty."""
        return (await self._read(item_ids, phase, tolerant=False)).items

    async def what_it_can(self, item_ids: Sequence[str]) -> Reading:
        return await self._read(item_ids, "reading", tolerant=True)

    async def _read(self, item_ids: Sequence[str], phase: str, *, tolerant: bool) -> Reading:
        reading = Reading(tolerant=tolerant)
        entries = await self._list(item_ids, "listing" if phase == "reading" else phase, reading)
        await self._fetch_all(entries, phase, reading)
        listed = {entry.id for entry in entries} | reading.missed.keys()
        # "This slot is empty" is a reading too, and one that would lose a whole item.
        if self._distrustful and (empty := [each for each in item_ids if each not in listed]):
            await self._fetch_all(await self._list(empty, phase, reading), phase, reading)
        return reading

    @property
    def _distrustful(self) -> bool:
        """A 7-bit checksum passes one in 128 random corruptions."""
        return self._twice or self._turn.port.link.damaged

    async def _list(self, item_ids: Sequence[str], phase: str, reading: Reading) -> list[Entry]:
        entries = []
        self._turn.activity.phase(phase, len(item_ids))
        for item_id in item_ids:
            if await self._may_try(item_id, reading):
                try:
                    entries.append(await self._turn.run(self._driver.survey(item_id)))
                except SysexError as error:
                    await self._miss(item_id, error, reading)
            self._turn.activity.item_done()
        return [entry for entry in entries if entry is not None]

    async def _fetch_all(self, entries: Sequence[Entry], phase: str, reading: Reading) -> None:
        activity = self._turn.activity
        sizes = [entry.size for entry in entries]
        activity.phase(phase, len(entries), sum(sizes) if all(sizes) else 0)
        for entry in entries:
            item = None
            if await self._may_try(entry.id, reading):
                try:
                    item = await self._fetch(entry)
                    self._silent_runs[kind_of(entry.id)] = 0
                except SysexError as error:
                    await self._miss(entry.id, error, reading)
            if item is not None:
                reading.items[item.id] = item
            activity.item_done(entry.size or (len(item.data) if item else 0))

    async def _may_try(self, item_id: str, reading: Reading) -> bool:
        if self._gave_up is not None:
            reading.missed[item_id] = self._gave_up
        elif self._silent_runs[kind_of(item_id)] >= MAX_SILENT_RUN:
            reading.missed[item_id] = self._driver.silence(f"requests for {kind_of(item_id)} items")
        else:
            await self._turn.give_way()
            self._turn.activity.item(item_id)
        return item_id not in reading.missed

    async def _fetch(self, entry: Entry) -> Item | None:
        try:
            return await self._fetch_trustworthily(entry)
        except SysexError as error:
            if error.kind == "timeout" and await self._still_there(error):
                return await self._fetch_trustworthily(entry)
            if error.kind not in ("corrupt", "rejected"):
                raise
            # The player may have replaced or deleted it since it was listed.
            fresh = await self._turn.run(self._driver.survey(entry.id))
            if fresh == entry:
                raise
            return None if fresh is None else await self._fetch_trustworthily(fresh)

    async def _fetch_trustworthily(self, entry: Entry) -> Item | None:
        read = partial(self._driver.read, entry, self._mode)
        item = await self._turn.run(read())
        if self._distrustful:
            first = [item]
            item = await self._turn.run(agreed(read, entry.id, first))
        return item

    async def _miss(self, item_id: str, error: SysexError, reading: Reading) -> None:
        if not reading.tolerant or error.kind == "port-unavailable":
            raise error
        reading.missed[item_id] = error
        if error.kind == "timeout":
            self._silent_runs[kind_of(item_id)] += 1
            await self._still_there(error)
        elif error.kind == "busy":
            self._gave_up = error

    async def _still_there(self, silence: SysexError) -> bool:
        """A dead instrument ends the reading now, not after a timeout for each item."""
        for _ in range(2):
            if self._gave_up is None and await self._turn.run(self._driver.probe()):
                return True
        self._gave_up = silence
        return False
