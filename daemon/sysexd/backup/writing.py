"""Writing items into an instrument, and reading them back."""

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import Any

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.former_names import moved
from sysex_protocols.instrument.capabilities import Erasing, Items
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Mode, compact, in_order, kind_of
from sysex_protocols.sessions.session import Patience

from ..engine.turn import Turn
from .reading import Reader

#: What each slot should hold. None stands for an empty slot.
Slots = Mapping[str, Item | None]

#: What does not read back is written again with each of these gaps, in seconds.
SLOWER_GAPS = (0.05, 0.25, 0.7)


class Written(msgspec.Struct, kw_only=True):
    written: list[str] = []
    erased: list[str] = []
    #: Being changed when the job ended early, so their state is unknown.
    in_doubt: list[str] = []
    #: Sent, but nothing that can be read could confirm it.
    unverified: list[str] = []
    #: The gap that it took, where the usual one did not do.
    gap_ms: float | None = None


def verdicts(
    driver: AnyDriver, slots: Slots, current: Mapping[str, Item], before: Mapping[str, Item] = {}
) -> dict[str, bool | None]:
    """Whether each slot holds what it should. None if what was read cannot tell."""

    def holds(wanted: Item | None, found: Item | None) -> bool | None:
        if wanted and found:
            return driver.matches(wanted, found, before.get(wanted.id))
        return wanted is found

    return {item_id: holds(wanted, current.get(item_id)) for item_id, wanted in slots.items()}


class Writer:
    """`current` is what the instrument held when last read. `tally` is kept true throughout.

    `was_read_here` says that the items came by the same requests, and so must come back alike.
    """

    def __init__(
        self,
        driver: Items[Any],
        turn: Turn,
        mode: Mode,
        reader: Reader,
        current: Mapping[str, Item],
        tally: Written,
        was_read_here: bool,
    ) -> None:
        self._driver = driver
        self._turn = turn
        self._mode = mode
        self._reader = reader
        self._original = current
        self.current = dict(current)
        self._tally = tally
        self._was_read_here = was_read_here
        self._gap = driver.gap

    async def write_and_verify(self, changes: Slots, bystanders: Slots) -> None:
        steps = self._in_safe_order(changes)
        if len(steps) > 1 and not self._moves_whole(steps[0]):
            # A protected instrument, or a link that drops long messages, shows at the first item.
            await self._make_true({steps[0]: changes[steps[0]]}, steps[:1])
            steps = steps[1:]
        if steps:
            await self._make_true({**bystanders, **changes}, steps)
        if self._gap > self._driver.gap:
            self._tally.gap_ms = round(self._gap * 1000)
            self._turn.activity.warn(
                f"It read back right only after a slower try, with {self._tally.gap_ms} ms between "
                f"messages. If that happens again, set `gap_ms = {self._tally.gap_ms}`."
            )

    async def _make_true(self, slots: Slots, steps: list[str]) -> None:
        item_ids = in_order(self._driver.kinds, slots)
        slower = [gap for gap in SLOWER_GAPS if gap > 1.2 * self._gap] or [2 * self._gap]
        readings = []
        for gap in (self._gap, *slower):
            self._gap = gap
            await self._write(steps, slots)
            found = await self._reader.everything(item_ids, "verifying", insist=True)
            readings.append(found)
            self.current = {
                item_id: item for item_id, item in self.current.items() if item_id not in slots
            } | found
            if not (wrong := await self._judge(slots)):
                return
            again = {*wrong, *filter(self._moves_whole, steps)}
            steps = self._in_safe_order({item_id: slots[item_id] for item_id in again})
        cause = await asyncio.to_thread(self._cause, wrong[0], slots[wrong[0]], readings)
        raise SysexError(
            "verify-failed",
            f"{abridge(compact(wrong))} did not read back as written, in {len(readings)} ever "
            f"slower tries. {cause}",
            items=wrong,
        )

    async def _judge(self, slots: Slots) -> list[str]:
        """The items that are wrong. If there are none, notes those that cannot be judged."""
        driver = self._driver
        wrong, unknown = [], {}
        for item_id, holds in (
            await asyncio.to_thread(verdicts, driver, slots, self.current, self._original)
        ).items():
            wanted, found = slots[item_id], self.current.get(item_id)
            if (
                holds is None
                and wanted
                and found
                and (not self._was_read_here or driver.holds_more(found, wanted))
            ):
                unknown[item_id] = await asyncio.to_thread(driver.difference, wanted, found)
            elif not holds:
                wrong.append(item_id)
        if wrong:
            return in_order(driver.kinds, wrong)
        for item_id, reason in unknown.items():
            self._tally.unverified.append(item_id)
            self._turn.activity.warn(
                f"{item_id} was sent, but cannot be verified: {reason}. `undo` covers only what "
                "can be read."
            )
        return []

    def _cause(self, item_id: str, wanted: Item | None, readings: list[dict[str, Item]]) -> str:
        """No more than the readings show."""
        driver = self._driver
        found = self.current.get(item_id)
        if wanted is None:
            what = f"{item_id} is still there after its deletion."
        elif found is None:
            what = f"{item_id} reads as empty."
        else:
            what = f"In {item_id}: {driver.difference(wanted, found)}."
            versions = [each[item_id] for each in readings[-2:] if item_id in each]
            if advice := len(versions) > 1 and driver.volatile_advice(versions):
                return f"{what} {advice}"
        if self.current != self._original:
            return f"{what} The instrument does take writes, so it is not protected as a whole."
        return (
            f"{what} Nothing in the instrument has changed. Likely causes: write protect is on, "
            "or the interface drops long messages (JACK's bridges do; use ALSA)."
        )

    def _moves_whole(self, item_id: str) -> bool:
        return self._driver.kind(item_id).write == "whole"

    def _in_safe_order(self, changes: Slots) -> list[str]:
        """Deletions, referrers first. Then writes in dependency order, shrinking ones first."""
        rank = {kind.name: index for index, kind in enumerate(self._driver.kinds)}

        def position(item: Item) -> tuple[int, bool]:
            old = self.current.get(item.id)
            grows = old is None or len(item.data) > len(old.data)
            return rank[kind_of(item.id)], grows and not self._moves_whole(item.id)

        item_ids = in_order(self._driver.kinds, changes)
        erasures = [item_id for item_id in item_ids if changes[item_id] is None]
        writes = sorted(filter(None, map(changes.get, item_ids)), key=position)
        return [*reversed(erasures), *(item.id for item in writes)]

    async def _write(self, steps: list[str], slots: Slots) -> None:
        activity, tally = self._turn.activity, self._tally
        sizes = {each: len(item.data) if (item := slots[each]) else 0 for each in steps}
        activity.phase("writing", len(steps), sum(sizes.values()))
        for item_id in steps:
            activity.item(item_id)
            item, previous = slots[item_id], self.current.get(item_id)
            tally.in_doubt = [item_id]
            if item is not None:
                write = partial(self._driver.write, item, previous, self._mode, self._gap)
                await self._turn.run(Patience().outlast(write))
            elif previous is not None:
                await self._turn.run(self._driver.require(Erasing).erase(previous))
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


moved(__name__, differing="sysexd.retired")
