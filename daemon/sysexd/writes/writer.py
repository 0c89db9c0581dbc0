"""Writing a plan's slots into an instrument, and reading them back."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import groupby

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.instrument.agreement import volatile_note
from sysex_protocols.instrument.capabilities import Erasing
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Slots, compact, in_order, kind_of, parcels
from sysex_protocols.sessions.session import Patience

from . import strays
from .attempt import Attempt, items_in
from .plan import Plan


def verdicts(
    driver: AnyDriver, slots: Slots, current: Mapping[str, Item], before: Mapping[str, Item] = {}
) -> dict[str, bool | None]:
    """Tells for each slot whether it holds what it should; None if the reading cannot tell."""

    def holds(wanted: Item | None, found: Item | None) -> bool | None:
        if wanted and found:
            return driver.matches(wanted, found, before.get(wanted.id))
        return wanted is found

    return {item_id: holds(wanted, current.get(item_id)) for item_id, wanted in slots.items()}


class Writer:
    """Writes and verifies a plan's readable slots. A stray write could hit those `within_reach`."""

    def __init__(self, attempt: Attempt, plan: Plan, within_reach: Slots) -> None:
        self._attempt = attempt
        self._driver = attempt.instrument.items
        self._plan = plan
        self._before = {**within_reach, **plan.before}
        self._just_read = set(attempt.known)
        #: As last read, even if written since.
        self._current = items_in(self._before)
        #: Sent, and then not found where they belong.
        self._missing: dict[str, Item] = {}

    async def write_and_verify(self) -> None:
        attempt, plan = self._attempt, self._plan
        slots = {each: plan.before[each] for each in attempt.readable(plan.at_risk)}
        slots |= (changes := {each: plan.writes[each] for each in attempt.readable(plan.writes)})
        steps = self._in_safe_order(changes)
        first = self._driver.kind(steps[0]).parcel_of(steps[0])
        try:
            if not set(steps) <= set(first) and not self._moves_whole(steps[0]):
                # Write protection, or a link that drops long messages, shows at the first item.
                trial = [each for each in steps if each in first]
                await self._make_true({each: slots[each] for each in first}, trial)
                steps = [each for each in steps if each not in trial]
            await self._make_true(slots, steps)
            await self._repair_strays(slots)
        except SysexError as error:
            raise await self._looked_into(error, slots) from None
        attempt.is_certain = True

    async def _make_true(self, slots: Slots, steps: list[str]) -> None:
        item_ids = in_order(self._driver.kinds, slots)
        readings = []
        for gap in self._attempt.gaps():
            await self._write(steps, slots, gap)
            found = await self._attempt.read(item_ids, "verifying", insist=True)
            readings.append(items_in(found))
            self._current = items_in({**self._current, **found})
            if not (wrong := await self._judge(slots)):
                return
            self._missing |= items_in({each: slots[each] for each in wrong})
            again = {*wrong, *filter(self._moves_whole, steps)}
            steps = self._in_safe_order({item_id: slots[item_id] for item_id in again})
        raise await asyncio.to_thread(self._failure, wrong, slots[wrong[0]], readings)

    async def _repair_strays(self, verified: Slots) -> None:
        """Looks near each write that had to be repeated, since its first try may have strayed."""
        attempt, driver = self._attempt, self._driver
        suspects = strays.near(driver, self._missing) - verified.keys()
        hit = await strays.search(attempt, suspects, self._before, self._missing.values())
        # Where it was not read just now, the player may have put the same sound there.
        if sure := [k for k in hit if k in self._just_read and not driver.kind(k).refusal]:
            bank = {other for each in sure for other in driver.kind(each).parcel_of(each)}
            await self._make_true({each: self._before[each] for each in bank}, sure)
        if unsure := [each for each in hit if each not in sure]:
            attempt.job.partial = True
            text = f"A write had to be repeated. {strays.report(attempt, unsure, self._before)}"
            attempt.job.warn(Note("stray-write", text))

    async def _looked_into(self, error: SysexError, slots: Slots) -> SysexError:
        """Reads what a failure has left behind, and gives the error that says it best."""
        attempt = self._attempt
        if error.kind not in ("verify-failed", "rejected"):
            return error
        with suppress(SysexError):
            unread = [each for each in slots if each not in attempt.known]
            await attempt.read(in_order(self._driver.kinds, unread), "verifying", insist=True)
            suspects = strays.reach(self._driver, self._missing)
            hit = await strays.search(attempt, suspects, self._before, self._missing.values())
            attempt.is_certain = attempt.known.keys() >= suspects
            if hit := [each for each in hit if each not in attempt.result.written]:
                wrong = abridge(compact(in_order(self._driver.kinds, self._missing)))
                return SysexError(
                    "verify-failed",
                    f"{wrong} did not read back as written. "
                    + strays.report(attempt, hit, self._before),
                    cause="stray-write",
                    items=list(self._missing),
                    strays=hit,
                )
        return error

    async def _judge(self, slots: Slots) -> list[str]:
        """Gives the slots that are wrong. If none is, it notes those that it cannot judge."""
        driver, before = self._driver, items_in(self._before)
        # Items that came by the same requests must come back alike.
        must_match = self._plan.goal.read_from == "here"
        wrong, unknown = [], {}
        holding = await asyncio.to_thread(verdicts, driver, slots, self._current, before)
        for item_id, holds in holding.items():
            wanted, found = slots[item_id], self._current.get(item_id)
            if (
                holds is None
                and wanted
                and found
                and (
                    not must_match
                    or driver.sounds.holds_more(found, wanted)
                    or driver.converted(wanted, found)
                )
            ):
                unknown[item_id] = await asyncio.to_thread(driver.difference, wanted, found)
            elif not holds:
                wrong.append(item_id)
        if wrong:
            return in_order(driver.kinds, wrong)
        for item_id, reason in unknown.items():
            self._attempt.result.unverified.append(item_id)
            text = (
                f"{item_id} was sent, but cannot be verified: {reason}. An undo covers only what "
                "can be read."
            )
            self._attempt.job.warn(Note("unverifiable", text))
        return []

    def _failure(
        self, wrong: list[str], wanted: Item | None, readings: list[dict[str, Item]]
    ) -> SysexError:
        driver, item_id = self._driver, wrong[0]
        found = self._current.get(item_id)
        what = (
            f"{abridge(compact(wrong))} did not read back as written, in {len(readings)} ever "
            "slower tries. "
        )
        if wanted is None:
            what += f"{item_id} is still there after its deletion."
        elif found is None:
            what += f"{item_id} reads as empty."
        else:
            what += f"In {item_id}: {driver.difference(wanted, found)}."
            versions = [each[item_id] for each in readings[-2:] if item_id in each]
            if note := len(versions) > 1 and volatile_note(driver, versions):
                text = f"{what} {note.summary}"
                return SysexError(
                    "verify-failed", text, cause=note.cause, remedies=note.remedies, items=wrong
                )
        changed = any(driver.differ(old, self._current.get(k)) for k, old in self._before.items())
        return self._attempt.failure_to_verify(what, changed, items=wrong)

    def _moves_whole(self, item_id: str) -> bool:
        return self._driver.kind(item_id).write == "whole"

    def _in_safe_order(self, changes: Slots) -> list[str]:
        """Orders deletions first, referrers leading; then writes, shrinking before growing."""
        rank = {kind.name: index for index, kind in enumerate(self._driver.kinds)}

        def position(item: Item) -> tuple[int, bool]:
            old = self._current.get(item.id)
            grows = old is None or len(item.data) > len(old.data)
            return rank[kind_of(item.id)], grows and not self._moves_whole(item.id)

        item_ids = in_order(self._driver.kinds, changes)
        erasures = [item_id for item_id in item_ids if changes[item_id] is None]
        writes = sorted(filter(None, map(changes.get, item_ids)), key=position)
        return [*reversed(erasures), *(item.id for item in writes)]

    async def _write(self, steps: list[str], slots: Slots, gap: float) -> None:
        job, result = self._attempt.job, self._attempt.result
        sizes = {each: len(item.data) if (item := slots[each]) else 0 for each in steps}
        job.phase("writing", len(steps), sum(sizes.values()))
        batches = parcels(self._driver.kinds, steps)
        # The edit buffer itself comes after the slots that pass through it.
        for disturbs, run in groupby(batches, lambda each: self._driver.kind(each[0]).disturbs):
            batches_in_run = list(run)
            async with self._attempt.reader.edit_buffer.kept(batches_in_run[0] if disturbs else []):
                for batch in batches_in_run:
                    job.item(batch[0])
                    await self._write_parcel(batch[0], slots, gap)
                    for item_id in batch:
                        done = result.erased if slots[item_id] is None else result.written
                        if item_id not in done:
                            done.append(item_id)
                        job.item_done(sizes[item_id])

    async def _write_parcel(self, item_id: str, slots: Slots, gap: float) -> None:
        attempt = self._attempt
        attempt.about_to_write(parcel := self._driver.kind(item_id).parcel_of(item_id))
        if items := list(filter(None, map(slots.get, parcel))):
            for item in items:
                attempt.reader.expect(item)
            write = partial(
                attempt.turn.transfer.write_parcel, items, self._current, attempt.mode, gap
            )
            await attempt.turn.run(Patience().outlast(write))
        elif (previous := self._current.get(item_id)) is not None:
            self._driver.require(Erasing)
            await attempt.turn.run(attempt.turn.transfer.erase(previous))
        attempt.result.in_doubt = []
