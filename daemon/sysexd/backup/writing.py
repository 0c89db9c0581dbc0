"""Writing items into an instrument, and reading them back."""

from collections.abc import Mapping

import msgspec

from sysex_protocols.driver import AnyDriver
from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.items import Item, Mode, compact, in_order, kind_of

from ..engine.turn import Turn
from .reading import Reader

#: What each slot should hold. None stands for an empty slot.
Slots = Mapping[str, Item | None]


class Written(msgspec.Struct, kw_only=True):
    written: list[str] = []
    erased: list[str] = []
    #: Being changed when the job ended early, so their state is unknown.
    in_doubt: list[str] = []


def differing(driver: AnyDriver, slots: Slots, current: Mapping[str, Item]) -> list[str]:
    def holds(wanted: Item | None, found: Item | None) -> bool:
        return driver.matches(wanted, found) if wanted and found else wanted is found

    return [item_id for item_id, wanted in slots.items() if not holds(wanted, current.get(item_id))]


class Writer:
    """`current` is what the instrument held when last read. `tally` is kept true throughout."""

    def __init__(
        self,
        driver: AnyDriver,
        turn: Turn,
        mode: Mode,
        reader: Reader,
        current: Mapping[str, Item],
        tally: Written,
    ) -> None:
        self._driver = driver
        self._turn = turn
        self._mode = mode
        self._reader = reader
        self._current = dict(current)
        self._tally = tally

    async def write_and_verify(self, changes: Slots, bystanders: Slots) -> None:
        steps = self._in_safe_order(changes)
        if len(steps) > 1 and not self._moves_whole(steps[0]):
            # A protected instrument, or a link that drops long messages, shows at the first item.
            await self._make_true({steps[0]: changes[steps[0]]}, steps[:1])
            steps = steps[1:]
        if steps:
            await self._make_true({**bystanders, **changes}, steps)

    async def _make_true(self, slots: Slots, steps: list[str]) -> None:
        item_ids = in_order(self._driver.kinds, slots)
        for second_try in (False, True):
            await self._write(steps, slots, slow=second_try)
            found = await self._reader.everything(item_ids, "verifying")
            self._current = {
                item_id: item for item_id, item in self._current.items() if item_id not in slots
            } | found
            if not (wrong := in_order(self._driver.kinds, differing(self._driver, slots, found))):
                return
            again = {*wrong, *filter(self._moves_whole, steps)}
            steps = self._in_safe_order({item_id: slots[item_id] for item_id in again})
        raise SysexError(
            "verify-failed",
            f"{abridge(compact(wrong))} did not read back as written, twice. Likely causes: write "
            "protect is on, or the interface drops long messages (JACK's bridges do; use ALSA or "
            "raw:).",
            items=wrong,
        )

    def _moves_whole(self, item_id: str) -> bool:
        return self._driver.kind(item_id).write == "whole"

    def _in_safe_order(self, changes: Slots) -> list[str]:
        """Deletions, referrers first. Then writes in dependency order, shrinking ones first."""
        rank = {kind.name: index for index, kind in enumerate(self._driver.kinds)}

        def position(item: Item) -> tuple[int, bool]:
            old = self._current.get(item.id)
            grows = old is None or len(item.data) > len(old.data)
            return rank[kind_of(item.id)], grows and not self._moves_whole(item.id)

        item_ids = in_order(self._driver.kinds, changes)
        erasures = [item_id for item_id in item_ids if changes[item_id] is None]
        writes = sorted(filter(None, map(changes.get, item_ids)), key=position)
        return [*reversed(erasures), *(item.id for item in writes)]

    async def _write(self, steps: list[str], slots: Slots, *, slow: bool) -> None:
        activity, tally = self._turn.activity, self._tally
        sizes = {each: len(item.data) if (item := slots[each]) else 0 for each in steps}
        activity.phase("writing", len(steps), sum(sizes.values()))
        for item_id in steps:
            activity.item(item_id)
            item, previous = slots[item_id], self._current.get(item_id)
            tally.in_doubt = [item_id]
            if item is not None:
                await self._turn.run(self._driver.write(item, previous, self._mode, slow))
            elif previous is not None:
                await self._turn.run(self._driver.erase(previous))
            tally.in_doubt = []
            done = tally.erased if item is None else tally.written
            if item_id not in done:
                done.append(item_id)
            activity.item_done(sizes[item_id])


def saying_what_was_written(error: SysexError, tally: Written) -> SysexError:
    parts = [
        f"{title}: {abridge(compact(item_ids))}."
        for title, item_ids in (
            ("Sent so far", tally.written),
            ("Deleted", tally.erased),
            ("Left in an unknown state", tally.in_doubt),
        )
        if item_ids
    ]
    if parts:
        parts.append("`sysexd undo` goes back, and `sysexd finish` tries again.")
    elif "Nothing was sent" not in error.message:
        parts.append("Nothing was written.")
    message = " ".join([error.message, *parts])
    return SysexError(error.kind, message, **error.details, written=tally.written)
