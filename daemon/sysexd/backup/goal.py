"""What a restore is to make true, worked out and validated before the first byte."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.files.importer import slots_from
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Kind, compact, expand, in_order, kind_of, slot_of
from sysex_protocols.instrument.selectors import select_among

from ..core import Core
from ..store.journal import RestoreRequest
from ..store.snapshots import Snapshot
from . import lookup


@dataclass
class Goal:
    #: In restore order. None stands for an empty slot.
    slots: dict[str, Item | None]
    #: In the snapshot, but written only when named.
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: The instruments that the items were read from. None stands for a file or a panel dump.
    read_from: set[str | None] = field(default_factory=set)

    @property
    def items(self) -> list[Item]:
        return [item for item in self.slots.values() if item is not None]


async def make(core: Core, driver: AnyDriver, request: RestoreRequest) -> Goal:
    sources = [await lookup.find(core, None, snapshot_id) for snapshot_id in request.snapshots]
    if request.undo:
        goal = await _as_it_was(core, driver, sources)
        if request.items is not None:
            goal.slots = {item_id: goal.slots[item_id] for item_id in expand(request.items)}
    elif request.sounds:
        goal = await _from_library(core, driver, request)
    else:
        goal = await _from_snapshot(core, driver, sources[0], request)
    goal.slots = {item_id: goal.slots[item_id] for item_id in in_order(driver.kinds, goal.slots)}
    goal.read_from = {
        each.instrument if each.origin in ("backup", "before-restore") else None for each in sources
    } or {None}
    try:
        goal.warnings += await asyncio.to_thread(_validate, driver, goal.items)
    except SysexError as error:
        if request.undo or not sources or sources[0].model == driver.model.id:
            raise
        raise _wrong_model(core, driver, sources[0], error.message) from None
    return goal


def _validate(driver: AnyDriver, items: Sequence[Item]) -> list[str]:
    for item in items:
        driver.validate(item)
    return driver.sibling_notes(items)


async def _as_it_was(core: Core, driver: AnyDriver, saved: Sequence[Snapshot]) -> Goal:
    slots: dict[str, Item | None] = {}
    for snapshot in reversed(saved):
        if snapshot.model != driver.model.id:
            raise _wrong_model(core, driver, snapshot, "Set `model` back to undo it.")
        items = await core.store.run(core.store.snapshots.items, snapshot.id)
        slots |= {item_id: items.get(item_id) for item_id in lookup.covered(snapshot)}
    return Goal(slots)


async def _from_library(core: Core, driver: AnyDriver, request: RestoreRequest) -> Goal:
    items = await core.store.run(lambda: list(map(core.store.sounds.item, request.sounds)))
    slots = zip(request.items or (), items, strict=True)
    goal = Goal({slot: replace(item, id=slot) for slot, item in slots})
    _apply_write_policies(goal, driver, request)
    return goal


async def _from_snapshot(
    core: Core, driver: AnyDriver, snapshot: Snapshot, request: RestoreRequest
) -> Goal:
    source = lookup.driver_for(core, snapshot)
    covered = lookup.covered(snapshot)
    chosen = set(covered)
    if request.items is not None:
        chosen = set(select_among(source.kinds, request.items, covered))
    items = await core.store.run(core.store.snapshots.items, snapshot.id, chosen)
    empties_too = request.exact and request.to is None
    slots = {
        item_id: items.get(item_id)
        for item_id in in_order(source.kinds, covered)
        if item_id in chosen
        and (
            item_id in items or (empties_too and any(kind.holds(item_id) for kind in driver.kinds))
        )
    }
    if not slots and request.items is not None:
        raise lookup.nothing_there(snapshot, request.items)
    if snapshot.model != driver.model.id:
        _check_portable(core, source, driver, snapshot, list(slots))
    goal = Goal(_moved(source, driver, list(items.values()), request.to) if request.to else slots)
    _apply_write_policies(goal, driver, request)
    await _check_wholeness(core, goal, driver, snapshot)
    if snapshot.model != driver.model.id:
        goal.warnings.append(f"These are a {source.model.name}'s sounds, which suit its sibling.")

    if missed := [
        item_id for item_id in snapshot.missed if request.items is None or item_id in chosen
    ]:
        goal.warnings.append(
            f"The snapshot missed {abridge(compact(missed))}; those stay as they are."
        )
    if snapshot.flagged:
        goal.warnings.append(
            f"Snapshot {snapshot.id} is flagged: many items had just vanished or changed. If the "
            "instrument was wiped, restore the held one before it; see `sysexd snapshots`."
        )
    return goal


def _check_portable(
    core: Core, source: AnyDriver, driver: AnyDriver, snapshot: Snapshot, item_ids: list[str]
) -> None:
    accepted = {(kind.name, kind.format) for kind in driver.kinds if kind.portable}
    portable = [kind.name for kind in source.kinds if (kind.name, kind.format) in accepted]
    if not portable:
        raise _wrong_model(core, driver, snapshot, "Restore it to an instrument of its own model.")
    if any(kind_of(item_id) not in portable for item_id in item_ids):
        advice = f"Only these move between the two, so name them: {abridge(portable)}."
        raise _wrong_model(core, driver, snapshot, advice)


def _wrong_model(core: Core, driver: AnyDriver, snapshot: Snapshot, advice: str) -> SysexError:
    return SysexError(
        "wrong-model",
        f"Snapshot {snapshot.id} is of a {core.config.catalog.get(snapshot.model).name}, and this "
        f"instrument is a {driver.model.name}. {advice}",
    )


def _moved(
    source: AnyDriver, driver: AnyDriver, items: list[Item], to: str
) -> dict[str, Item | None]:
    kind, slots = slots_from(driver, to)
    formats = {each.name: each.format for each in source.kinds}
    for item in items:
        if not kind.format or formats[kind_of(item.id)] != kind.format:
            raise SysexError(
                "invalid-value", f"{item.id} cannot go to {to}. Name only items that can."
            )
    if len(items) > len(slots):
        raise SysexError(
            "invalid-value",
            f"{len(items)} items do not fit from {to} on. Name fewer, or start lower.",
        )
    items.sort(key=lambda item: (kind_of(item.id), slot_of(item.id)))
    return {slot: replace(item, id=slot) for slot, item in zip(slots, items, strict=False)}


def _apply_write_policies(goal: Goal, driver: AnyDriver, request: RestoreRequest) -> None:
    for item_id in list(goal.slots):
        kind = driver.kind(item_id)
        if kind.write == "never" and request.items is not None:
            text = f"The purpose of {item_id} is unknown, so it is never written."
            raise SysexError("unsupported", _never(driver, kind) if kind.refusal else text)
        if kind.write != "always" and request.items is None and goal.slots.pop(item_id) is not None:
            goal.skipped.append(item_id)
    kinds = dict.fromkeys(map(driver.kind, goal.skipped))
    texts = [_never(driver, kind) for kind in kinds if kind.refusal]
    if unproven := abridge(kind.name for kind in kinds if not kind.refusal):
        texts.append(
            f"Left out, because writing them is unproven: {unproven}. Name them to restore them."
        )
    if texts and not goal.items:
        raise SysexError("unsupported", " ".join(texts))
    goal.warnings += texts


def _never(driver: AnyDriver, kind: Kind) -> str:
    homes = (each for each in driver.kinds if each.format == kind.format and each.write != "never")
    home = next(homes, None)
    elsewhere = f" `to` puts these elsewhere, such as in {home.ids()[0]}." if home else ""
    return f"'{kind.name}' is never written. {kind.refusal}{elsewhere}"


async def _check_wholeness(core: Core, goal: Goal, driver: AnyDriver, snapshot: Snapshot) -> None:
    for kind in driver.kinds:
        if kind.write == "whole" and any(map(kind.holds, goal.slots)):
            held = await core.store.run(core.store.snapshots.contents, snapshot.id)
            if (
                not all(map(kind.holds, goal.slots))
                or not set(kind.ids()) <= set(lookup.covered(snapshot))
                or not set(filter(kind.holds, held)) <= set(goal.slots)
            ):
                raise SysexError(
                    "invalid-value",
                    f"'{kind.name}' is restored only whole and by itself, from a snapshot that has "
                    f"all of it. Name just '{kind.name}'.",
                )
