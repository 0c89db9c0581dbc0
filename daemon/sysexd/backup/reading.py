"""Reading items out of an instrument."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.capabilities import Items
from sysex_protocols.instrument.items import Entry, Item, Mode, kind_of
from sysex_protocols.sessions.session import Patience, Session

from ..engine.instrument import Instrument
from ..engine.turn import Turn

#: After this many silent items of one kind in a row, the rest of that kind is not asked for.
MAX_SILENT_RUN = 5
#: So many changes of size are looked into. The rest are too only if one of those proves false.
_RESIZED_CHECKED = 3
_MOST_SECOND_THOUGHTS = 4


@dataclass
class Reading:
    items: dict[str, Item] = field(default_factory=dict)
    missed: dict[str, SysexError] = field(default_factory=dict)
    #: Goes on after an item that cannot be read.
    tolerant: bool = True
    phase: str = "reading"
    #: Found empty by a single read.
    empty_once: set[str] = field(default_factory=set)


class Reader:
    """`expected` has the sizes of the items in the last backup."""

    def __init__(
        self,
        instrument: Instrument,
        turn: Turn,
        mode: Mode,
        twice: bool = False,
        expected: Mapping[str, int] = {},
    ) -> None:
        self._instrument = instrument
        self._turn = turn
        self._mode = mode
        self._twice = twice or instrument.config.table.read_twice
        self._expected = dict(expected)
        self._silent_runs: Counter[str] = Counter()
        self._gave_up: SysexError | None = None
        self._patience = Patience()

    @property
    def _driver(self) -> Items[Any]:
        return self._instrument.items

    async def everything(
        self, item_ids: Sequence[str], phase: str = "reading", *, insist: bool = False
    ) -> dict[str, Item]:
        """Fails unless each item is read or found empty."""
        self._patience = Patience()
        return (await self._read(item_ids, Reading(tolerant=False, phase=phase), insist)).items

    async def before_overwriting(
        self, item_ids: Sequence[str], doomed: Sequence[str]
    ) -> dict[str, Item]:
        """A `doomed` slot wrongly taken for empty would be lost, so those are asked again."""
        items = await self.everything(item_ids)
        vacant = [item_id for item_id in doomed if item_id not in items]
        return items | await self.everything(vacant, insist=True)

    async def what_it_can(self, item_ids: Sequence[str]) -> Reading:
        return await self._read(item_ids, Reading(), insist=False)

    async def _read(self, item_ids: Sequence[str], reading: Reading, insist: bool) -> Reading:
        def among(chosen: Iterable[str]) -> list[str]:
            return list(filter(set(chosen).__contains__, item_ids))

        await self._fetch_all(item_ids, reading, insist)
        busy = [item_id for item_id, error in reading.missed.items() if error.kind == "busy"]
        if len(busy) < len(item_ids):
            self._patience = Patience()
            await self._fetch_all(busy, reading, insist)
        await self._check_sizes(item_ids, reading)
        # "This slot is empty" is a reading too, and one that would lose a whole item.
        if self._distrustful:
            await self._fetch_all(among(reading.empty_once), reading, insist)
        for _ in range(_MOST_SECOND_THOUGHTS if item_ids else 0):
            if not (doubted := among(await self._turn.run(self._driver.second_thoughts()))):
                break
            await self._fetch_all(doubted, reading, insist)
        return reading

    async def _check_sizes(self, item_ids: Sequence[str], reading: Reading) -> None:
        """A lost or doubled message changes a size, so a new size is looked at once more."""

        def size(item_id: str) -> int:
            return len(reading.items[item_id].data) if item_id in reading.items else 0

        resized = {
            item_id: size(item_id)
            for item_id in item_ids
            if item_id not in reading.missed
            and size(item_id) != self._expected.pop(item_id, size(item_id))
        }
        first, rest = list(resized)[:_RESIZED_CHECKED], list(resized)[_RESIZED_CHECKED:]
        await self._fetch_all(first, reading, insist=True)
        if any(size(item_id) != resized[item_id] for item_id in first):
            await self._fetch_all(rest, reading, insist=True)

    @property
    def _distrustful(self) -> bool:
        """A 7-bit checksum passes one in 128 random corruptions."""
        return self._twice or self._turn.port.link.damaged

    async def _fetch_all(self, item_ids: Sequence[str], reading: Reading, insist: bool) -> None:
        if not item_ids:
            return
        activity = self._turn.activity
        entries = [Entry(each, self._driver.usual_size(each), insist=insist) for each in item_ids]
        sizes = [entry.size for entry in entries]
        activity.phase(reading.phase, len(entries), sum(sizes) if all(sizes) else 0)
        for entry in entries:
            reading.missed.pop(entry.id, None)
            reading.empty_once.discard(entry.id)
            earlier = reading.items.pop(entry.id, None)
            item = None
            if await self._may_try(entry.id, reading):
                try:
                    item = await self._fetch(entry, earlier)
                    self._silent_runs[kind_of(entry.id)] = 0
                    if item is None and not self._distrustful:
                        reading.empty_once.add(entry.id)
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
        if item_id in reading.missed and not reading.tolerant:
            raise reading.missed[item_id]
        return item_id not in reading.missed

    async def _fetch(self, entry: Entry, earlier: Item | None) -> Item | None:
        try:
            return await self._turn.run(self._fetch_trustworthily(entry, earlier))
        except SysexError as error:
            if error.kind != "timeout" or not await self._still_there(error):
                raise
        return await self._turn.run(self._fetch_trustworthily(entry, earlier))

    def _fetch_trustworthily(self, entry: Entry, earlier: Item | None) -> Session[Item | None]:
        driver = self._driver
        read = partial(self._patience.outlast, partial(driver.read, entry, self._mode))
        item = yield from read()
        contradicted = earlier and (item and driver.steady(item)) != driver.steady(earlier)
        if self._distrustful or contradicted:
            item = yield from driver.agreed_item(read, entry.id, [item])
        return item

    async def _miss(self, item_id: str, error: SysexError, reading: Reading) -> None:
        if not reading.tolerant or error.kind == "port-unavailable":
            raise error
        reading.missed[item_id] = error
        if error.kind == "timeout":
            self._silent_runs[kind_of(item_id)] += 1
            await self._still_there(error)

    async def _still_there(self, silence: SysexError) -> bool:
        """A dead instrument ends the reading now, not after a timeout for each item."""
        for _ in range(2):
            if self._gave_up is None and await self._turn.run(self._driver.probe()):
                return True
        self._gave_up = silence
        return False
