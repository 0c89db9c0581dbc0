"""Writing items into an instrument, and reading them back."""

import asyncio
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.former_names import moved
from sysex_protocols.instrument.capabilities import Erasing, Items
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Mode, compact, in_order, kind_of, parcels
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


def at_risk_from(driver: AnyDriver, written: Sequence[str], erased: Sequence[str]) -> set[str]:
    """What these changes might disturb, with all that travels in the same messages."""
    related = driver.related(written, erased) if isinstance(driver, Items) else set()
    firsts = (parcel[0] for parcel in parcels(driver.kinds, [*written, *related]))
    return {each for first in firsts for each in driver.kind(first).parcel_of(first)}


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
        #: Sent, and then not found where they belong.
        self._missing: dict[str, Item] = {}

    async def write_and_verify(self, changes: Slots, bystanders: Slots) -> None:
        steps, slots = self._in_safe_order(changes), {**bystanders, **changes}
        first = self._driver.kind(steps[0]).parcel_of(steps[0])
        if not set(steps) <= set(first) and not self._moves_whole(steps[0]):
            # A protected instrument, or a link that drops long messages, shows at the first item.
            trial = [each for each in steps if each in first]
            await self._make_true({each: slots[each] for each in first}, trial)
            steps = [each for each in steps if each not in trial]
        await self._make_true(slots, steps)
        await self._look_for_strays(slots)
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
            self._missing |= {each: item for each in wrong if (item := slots[each])}
            again = {*wrong, *filter(self._moves_whole, steps)}
            steps = self._in_safe_order({item_id: slots[item_id] for item_id in again})
        cause = await asyncio.to_thread(self._cause, wrong[0], slots[wrong[0]], readings)
        raise SysexError(
            "verify-failed",
            f"{abridge(compact(wrong))} did not read back as written, in {len(readings)} ever "
            f"slower tries. {cause}",
            items=wrong,
        )

    async def _look_for_strays(self, verified: Slots) -> None:
        """A write that had to be repeated may have landed in another slot the first time."""
        driver = self._driver
        suspects: dict[str, list[bytes]] = {}
        for item in self._missing.values():
            for other in set(driver.mistakable_for(item.id)) - verified.keys():
                suspects.setdefault(other, []).append(driver.steady(item).data)
        found = await self._reader.everything(in_order(driver.kinds, suspects), "verifying")
        hit = [
            item.id
            for item in found.values()
            if driver.steady(item).data in suspects[item.id]
            and item != self._original.get(item.id)
            and (item.id in self._original or not self._reader.was_in_last_backup(item))
        ]
        self.current |= found
        known = [each for each in hit if each in self._original and not driver.kind(each).refusal]
        if known:
            await self._make_true({each: self._original[each] for each in known}, known)
        if lost := [each for each in hit if each not in known]:
            self._turn.activity.partial = True
            self._turn.activity.warn(
                f"A write had to be repeated, and {abridge(compact(lost))} now holds the same "
                "sound. If it did not before, the cable sent the write there: restore it from a "
                "backup."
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
                and (
                    not self._was_read_here
                    or driver.holds_more(found, wanted)
                    or driver.converted(wanted, found)
                )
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
            "or the interface drops long messages (JACK's bridges do; use ALSA). "
            f"{driver.panel_advice}"
        ).rstrip()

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
        batches = parcels(self._driver.kinds, steps)
        # The edit buffer itself comes after the slots that pass through it.
        for disturbs, run in groupby(batches, lambda each: self._driver.kind(each[0]).disturbs):
            batches_in_run = list(run)
            async with self._reader.edit_buffer_kept(batches_in_run[0] if disturbs else []):
                for batch in batches_in_run:
                    activity.item(batch[0])
                    await self._write_parcel(batch[0], slots)
                    for item_id in batch:
                        done = tally.erased if slots[item_id] is None else tally.written
                        if item_id not in done:
                            done.append(item_id)
                        activity.item_done(sizes[item_id])

    async def _write_parcel(self, item_id: str, slots: Slots) -> None:
        self._tally.in_doubt = parcel = self._driver.kind(item_id).parcel_of(item_id)
        if items := list(filter(None, map(slots.get, parcel))):
            for item in items:
                self._reader.expect(item)
            write = partial(self._driver.write_parcel, items, self.current, self._mode, self._gap)
            await self._turn.run(Patience().outlast(write))
        elif (previous := self.current.get(item_id)) is not None:
            await self._turn.run(self._driver.require(Erasing).erase(previous))
        self._tally.in_doubt = []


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
