"""Judging a whole reading against what the instrument should hold now. It all blocks."""

from collections.abc import Mapping
from typing import NamedTuple

from sysex_protocols.errors import Note
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Slots, expand

from ..history import holds
from ..store import Store, versions
from ..store.now import OwnChanges, Unit
from ..store.snapshots import Draft, Salvage, Snapshot
from .wipes import looks_wiped


class Judgement(NamedTuple):
    wiped: bool = False
    #: The backup that this reading must not be allowed to age out.
    hold: Snapshot | None = None
    notes: list[Note] = []


def judge(store: Store, driver: AnyDriver, draft: Draft) -> Judgement:
    """Judges a complete draft, and ends the holds that it shows to be needless."""
    snapshots, after = store.snapshots, {item.id: item for item in draft.items}
    if (previous := snapshots.last_reading(draft.instrument)) is None:
        return Judgement()
    notes = holds.end_if_put_back(store, driver, draft.instrument, lambda: after)
    good = snapshots.latest(draft.instrument) or previous
    before, is_whole = _mended(store, previous, draft)
    if not is_whole or previous.model != draft.model:
        return Judgement(looks_wiped(driver, before, after) or not (before or after), good, notes)
    if good.held and previous.flagged:
        return Judgement(True, good, notes)

    own = store.now.own_changes(Unit(draft.instrument, draft.model, driver.steady), after)
    in_good = before if good.id == previous.id else snapshots.salvage(good.id).items
    # After a wipe, the good sounds may also have come back from a card or another program.
    if _was_wiped(driver, draft, before, own) and (
        good.id == previous.id or _was_wiped(driver, draft, in_good, own)
    ):
        return Judgement(True, good, notes)
    covered_up = _changed(driver, in_good, after) & own.had_changed
    unaided = {k: item for k, item in own.slots.items() if k not in own.had_changed}
    if covered_up and looks_wiped(driver, _expected(draft, before, unaided), after):
        notes.append(holds.pin(store, driver, good, covered_up))
    return Judgement(notes=notes)


def _mended(store: Store, snapshot: Snapshot, draft: Draft) -> Salvage:
    if (found := store.snapshots.salvage(snapshot.id)).whole:
        return found
    # Storing an item mends every damaged copy of it.
    for item in draft.items:
        versions.put(store.database.sql, item)
    return store.snapshots.salvage(snapshot.id)


def _was_wiped(driver: AnyDriver, draft: Draft, before: dict[str, Item], own: OwnChanges) -> bool:
    """Tells whether the draft shows a wipe. What sysexd itself has written is never one."""
    after, expected = {item.id: item for item in draft.items}, _expected(draft, before, own.slots)
    # A restore of some of the lost sounds must not hide the loss of the rest.
    is_still_lost = any(holds.can_be_put_back(driver, k) for k in _changed(driver, expected, after))
    return looks_wiped(driver, expected, after, own.had_changed if is_still_lost else ())


def _expected(draft: Draft, before: dict[str, Item], written: Slots) -> dict[str, Item]:
    covered = set(expand(draft.scope))
    return {
        k: item
        for k, item in {**before, **written}.items()
        if item and (k in before or k in covered)
    }


def _changed(driver: AnyDriver, before: Mapping[str, Item], after: Mapping[str, Item]) -> set[str]:
    return {each for each in before if driver.differ(before[each], after.get(each))}
