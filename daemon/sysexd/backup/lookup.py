"""Finding a snapshot by id, label, time or `latest`, and the items asked for in it."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Annotated, TypeAlias

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Kind, compact, expand, in_order
from sysex_protocols.instrument.selectors import select_among
from sysex_protocols.models.catalog import make_driver

from .. import moments
from ..core import Core
from ..store.snapshots import ItemInfo, Snapshot

LATEST = "latest"
#: For a sound that is named like a kind or a slot.
BY_NAME = "name:"

Id = Annotated[int, msgspec.Meta(ge=0, le=2**53)]
Reference: TypeAlias = Id | str


async def find(
    core: Core, instrument: str | None, reference: Reference, at: str | None = None
) -> Snapshot:
    if at is not None:
        return await _by_time(core, instrument, reference, at)
    snapshots = core.store.snapshots
    if is_id(reference):
        return await core.store.run(snapshots.get, int(reference))
    reference = str(reference)
    if instrument is None:
        raise SysexError("invalid-value", f"Name the instrument whose {reference[:60]!r} is meant.")
    if reference == LATEST:
        found = await core.store.run(snapshots.latest, instrument)
        problem = "has no complete backup yet"
    else:
        found = (
            await core.store.run(snapshots.labelled, instrument, reference) if reference else None
        )
        problem = (
            f"has no snapshot labelled {reference[:60]!r} (items come after the snapshot, as in "
            "`latest rhythm/3`, and a date is given with `at`)"
        )
    if found is None:
        raise SysexError(
            "unknown-snapshot", f"{instrument} {problem}. Pick an id from `sysexd snapshots`."
        )
    return found


def required(reference: Reference | None, at: str | None) -> Reference:
    if reference is None and at is None:
        raise SysexError("invalid-params", "Name a `snapshot`, or give its time with `at`.")
    return LATEST if reference is None else reference


async def _by_time(core: Core, instrument: str | None, reference: Reference, at: str) -> Snapshot:
    if instrument is None or reference != LATEST:
        raise SysexError("invalid-value", "With `at`, name the instrument and no snapshot.")
    moment = moments.parse(at, core.clock(), core.zone)
    snapshots = core.store.snapshots
    if found := await core.store.run(snapshots.at, instrument, moment.timestamp()):
        return found
    times = [
        each.created for each in await core.store.run(snapshots.newest, instrument) if each.complete
    ]
    first = f"The first is from {min(times).astimezone(core.zone):%Y-%m-%d %H:%M}." if times else ""
    raise SysexError(
        "unknown-snapshot",
        f"{instrument} has no complete backup from {moment:%Y-%m-%d %H:%M} or before. "
        f"{first or 'Back it up first.'}",
    )


async def by_name(core: Core, snapshot: Snapshot, selectors: list[str] | None) -> list[str] | None:
    """The same selectors, with each sound's name replaced by its item."""
    if selectors is None:
        return None
    kinds, scope = driver_for(core, snapshot).kinds, expand(snapshot.scope)
    mistakes = {each: _mistake_in(kinds, each, scope) for each in selectors}
    if not any(mistakes.values()):
        return selectors
    contents = await core.store.run(core.store.snapshots.contents, snapshot.id)
    names: dict[str, list[str]] = {}
    for item_id in in_order(kinds, contents):
        names.setdefault(str(contents[item_id].name).strip().casefold(), []).append(item_id)
    names.pop("", None)

    def item(selector: str, mistake: SysexError) -> str:
        name = selector.removeprefix(BY_NAME).strip().casefold()
        if name in names:
            return only_slot(selector, names[name])
        near = get_close_matches(name, names, 1, 0.7) or [each for each in names if name in each]
        hint = (
            f"Did you mean {contents[names[near[0]][0]].name!r}?"
            if near
            else "`sysexd find` looks in all."
        )
        unnamed = f" No sound in snapshot {snapshot.id} has that name either. {hint}" * bool(names)
        raise SysexError(mistake.kind, mistake.message + unnamed * ("/" not in selector))

    return [item(each, mistake) if (mistake := mistakes[each]) else each for each in selectors]


def _mistake_in(kinds: Sequence[Kind], selector: str, scope: list[str]) -> SysexError | None:
    try:
        select_among(kinds, [selector], scope)
    except SysexError as error:
        return error
    return None


def only_slot(name: str, item_ids: Sequence[str]) -> str:
    if len(item_ids) > 1:
        raise SysexError(
            "unknown-item", f"{name[:60]!r} is the name of {abridge(item_ids)}. Give one of those."
        )
    return item_ids[0]


def checked_label(label: str) -> str:
    if label == LATEST or is_id(label) or len(label) > 200:
        raise SysexError(
            "invalid-value",
            "A label has up to 200 characters, and cannot be a number or 'latest', since those "
            "already name snapshots.",
        )
    return label


def is_id(reference: Reference) -> bool:
    if isinstance(reference, int):
        return True
    return reference.isascii() and reference.isdigit() and len(reference) < 16


def driver_for(core: Core, snapshot: Snapshot) -> AnyDriver:
    """With its instrument's device ID, if that instrument is still configured."""
    config = core.config.instruments.get(snapshot.instrument)
    if config is not None and config.model.id == snapshot.model:
        return make_driver(config.model, config.options)
    return make_driver(core.config.catalog.get(snapshot.model))


async def last_contents(core: Core, instrument: str) -> dict[str, ItemInfo]:
    """The items of the latest backup. They are only a hint, so a damaged store gives none."""

    def contents() -> dict[str, ItemInfo]:
        latest = core.store.snapshots.latest(instrument)
        return core.store.snapshots.contents(latest.id) if latest else {}

    try:
        return await core.store.run(contents)
    except SysexError:
        return {}


def covered(snapshot: Snapshot) -> list[str]:
    """The slots whose state it knows, be they full or empty."""
    missed = set(snapshot.missed)
    return [item_id for item_id in expand(snapshot.scope) if item_id not in missed]


async def chosen_items(
    core: Core, snapshot: Snapshot, driver: AnyDriver, selectors: Sequence[str] | None
) -> list[Item]:
    only = None
    if selectors is not None:
        only = set(select_among(driver.kinds, selectors, expand(snapshot.scope)))
    items = await core.store.run(core.store.snapshots.items, snapshot.id, only)
    if not items:
        raise nothing_there(snapshot, selectors)
    return [items[item_id] for item_id in in_order(driver.kinds, items)]


def nothing_there(snapshot: Snapshot, selectors: Sequence[str] | None) -> SysexError:
    what = "items" if selectors is None else abridge(selectors)
    missed = f" It missed {abridge(compact(snapshot.missed))}." if snapshot.missed else ""
    return SysexError(
        "unknown-item",
        f"Snapshot {snapshot.id} has no {what}.{missed} `sysexd show` lists what it holds.",
    )
