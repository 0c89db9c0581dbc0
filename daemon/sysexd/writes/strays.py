"""Writes that land in another slot than their own.

A flipped bit in an address can do that, and so can an instrument that ignores the address.
"""

from collections.abc import Collection, Iterable

from sysex_protocols.errors import abridge
from sysex_protocols.instrument.capabilities import Strays
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Slots, in_order, label_of

from ..history import now
from .attempt import Attempt

#: A sound may carry its slot's number, or have been damaged on its way.
_MOST_DIFFERING_BYTES = 4


def reach(driver: AnyDriver, item_ids: Collection[str]) -> set[str]:
    """All other slots that could take the messages for these."""
    by_kind = {driver.kind(item_id): item_id for item_id in item_ids}
    found = map(driver.reach, by_kind.values()) if isinstance(driver, Strays) else ()
    return set().union(*found).difference(item_ids)


def near(driver: AnyDriver, item_ids: Collection[str]) -> set[str]:
    """The likeliest of those, which are few enough to look at after any trouble."""
    if not isinstance(driver, Strays):
        return set()
    if driver.stray_cause:
        return reach(driver, item_ids)
    return set().union(*map(driver.mistakable_for, item_ids)).difference(item_ids)


def _cause(driver: AnyDriver) -> str:
    return driver.stray_cause if isinstance(driver, Strays) else ""


async def baseline(attempt: Attempt, item_ids: Collection[str]) -> tuple[Slots, bool]:
    """What the slots within reach hold, and whether any had to be read to know that."""
    driver = attempt.driver
    if not (wanted := reach(driver, attempt.readable(item_ids))):
        return {}, False
    slots = {}
    if not _cause(driver):
        known = await now.known(attempt.core, attempt.instrument, wanted)
        slots = {item_id: each.item for item_id, each in known.items() if not each.in_doubt}
    unknown = in_order(driver.kinds, wanted - slots.keys() - attempt.held.keys())
    await attempt.look_at(unknown, "saving")
    return slots | {each: attempt.held[each] for each in wanted & attempt.held.keys()}, bool(
        unknown
    )


def hit(
    driver: AnyDriver, before: Slots, found: Slots, sent: Iterable[Item], emptied: bool = False
) -> list[str]:
    """The slots that have changed to something that was sent, or with `emptied` to nothing."""
    images = {driver.steady(item).data for item in sent}

    def was_sent(item: Item) -> bool:
        data = driver.steady(item).data
        return data in images or any(_is_nearly(data, image) for image in images)

    changed = [each for each in found if driver.differ(before.get(each), found[each])]
    return [each for each in changed if (was_sent(item) if (item := found[each]) else emptied)]


def _is_nearly(one: bytes, other: bytes) -> bool:
    if len(one) != len(other):
        return False
    differing = (at for at, byte in enumerate(one) if byte != other[at])
    return all(count < _MOST_DIFFERING_BYTES for count, _ in enumerate(differing))


async def search(
    attempt: Attempt, suspects: Collection[str], before: Slots, missing: Collection[Item]
) -> list[str]:
    """Looks for the sounds that did not arrive where they belong."""
    found = await attempt.look_at(in_order(attempt.driver.kinds, suspects), "verifying")
    return [
        item_id
        for item_id in hit(attempt.driver, before, found, missing)
        if item_id in before
        or not ((item := found[item_id]) and attempt.reader.was_in_last_backup(item))
    ]


def report(attempt: Attempt, item_ids: list[str], before: Slots) -> str:
    """Makes them part of the operation, as far as they can be put back, and words that."""
    driver = attempt.driver
    attempt.result.strays += item_ids
    attempt.victims |= {
        each: before[each] for each in item_ids if each in before and not driver.kind(each).refusal
    }

    def in_words(item_id: str) -> str:
        label, old = label_of(driver.kinds, item_id), before.get(item_id)
        held = f", in place of {old.name!r}" if old and old.name else ""
        return item_id + f" ({label})" * bool(label) + held

    lost = [each for each in item_ids if each not in attempt.victims]
    outlook = "What was last read there is kept, and an undo puts it back."
    if lost:
        outlook = f"If {abridge(lost)} did not hold it before, restore that from a backup."
    where = abridge(map(in_words, item_ids), 3)
    return f"What was sent is now in {where}. {outlook} {_cause(driver)}".rstrip()
