"""Writes that land in another slot than their own.

A flipped bit in an address can do that, and so can an instrument that ignores the address.
"""

from collections.abc import Collection, Iterable
from itertools import islice

from sysex_protocols.errors import abridge
from sysex_protocols.instrument.capabilities import Strays
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Slots, in_order, label_of

from ..history import now
from .attempt import Attempt

#: A sound may carry its slot's number, or have been damaged on its way.
_MOST_DIFFERING_BYTES = 4


def reach(driver: AnyDriver, item_ids: Collection[str]) -> set[str]:
    """Gives all other slots that could take the messages that are meant for these."""
    by_kind = {driver.kind(item_id): item_id for item_id in item_ids}
    found = map(driver.reach, by_kind.values()) if isinstance(driver, Strays) else ()
    return set().union(*found).difference(item_ids)


def near(driver: AnyDriver, item_ids: Collection[str]) -> set[str]:
    """Gives the likeliest slots for a stray write: few enough to look at after any trouble."""
    if not isinstance(driver, Strays):
        return set()
    if driver.stray_cause:
        return reach(driver, item_ids)
    return set().union(*map(driver.mistakable_for, item_ids)).difference(item_ids)


def _cause(driver: AnyDriver) -> str:
    return driver.stray_cause if isinstance(driver, Strays) else ""


async def baseline(attempt: Attempt, item_ids: Collection[str]) -> tuple[Slots, bool]:
    """Gives what the slots within reach hold, and whether any had to be read to know that."""
    driver = attempt.driver
    if not (wanted := reach(driver, attempt.readable(item_ids))):
        return {}, False
    slots = {}
    if not _cause(driver):
        known = await now.known(attempt.core, attempt.instrument, wanted)
        slots = {item_id: each.item for item_id, each in known.items() if not each.in_doubt}
    unknown = in_order(driver.kinds, wanted - slots.keys() - attempt.known.keys())
    await attempt.look_at(unknown, "saving")
    slots |= {each: attempt.known[each] for each in wanted & attempt.known.keys()}
    return slots, bool(unknown)


def hit(
    driver: AnyDriver, before: Slots, found: Slots, sent: Iterable[Item], emptied: bool = False
) -> list[str]:
    """Gives the slots that have changed to something sent, or with `emptied` to nothing."""
    images = {driver.steady(item).data for item in sent}

    def was_sent(item: Item) -> bool:
        data = driver.steady(item).data
        return data in images or any(_is_nearly(data, image) for image in images)

    def was_hit(item_id: str) -> bool:
        item = found[item_id]
        if not driver.differ(before.get(item_id), item):
            return False
        return emptied if item is None else was_sent(item)

    return list(filter(was_hit, found))


def _is_nearly(one: bytes, other: bytes) -> bool:
    if len(one) != len(other):
        return False
    differing = (at for at, byte in enumerate(one) if byte != other[at])
    return len(list(islice(differing, _MOST_DIFFERING_BYTES + 1))) <= _MOST_DIFFERING_BYTES


async def search(
    attempt: Attempt, suspects: Collection[str], before: Slots, missing: Collection[Item]
) -> list[str]:
    """Looks for the sounds that did not arrive where they belong."""
    found = await attempt.look_at(in_order(attempt.driver.kinds, suspects), "verifying")

    def is_news(item_id: str) -> bool:
        item = found[item_id]
        return item_id in before or item is None or not attempt.reader.was_in_last_backup(item)

    return list(filter(is_news, hit(attempt.driver, before, found, missing)))


def report(attempt: Attempt, item_ids: list[str], before: Slots) -> str:
    """Notes the slots that were hit, so that they can be put back, and says so in words."""
    driver = attempt.driver
    attempt.result.strays += item_ids
    attempt.damaged |= {
        each: before[each] for each in item_ids if each in before and not driver.kind(each).refusal
    }

    def in_words(item_id: str) -> str:
        label, old = label_of(driver.kinds, item_id), before.get(item_id)
        slot = f"{item_id} ({label})" if label else item_id
        return f"{slot}, in place of {old.name!r}" if old and old.name else slot

    lost = [each for each in item_ids if each not in attempt.damaged]
    outlook = "What was last read there is kept, and an undo puts it back."
    if lost:
        outlook = f"If {abridge(lost)} did not hold it before, restore that from a backup."
    where = abridge(map(in_words, item_ids), 3)
    return f"What was sent is now in {where}. {outlook} {_cause(driver)}".rstrip()
