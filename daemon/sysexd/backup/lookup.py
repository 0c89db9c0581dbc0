"""Finding a snapshot by id, label or `latest`, and the items asked for in it."""

import re
from collections.abc import Sequence
from typing import Annotated, TypeAlias

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, compact, expand, in_order, select_among
from sysex_protocols.models.catalog import make_driver

from ..core import Core
from ..store.snapshots import ItemInfo, Snapshot

LATEST = "latest"

Id = Annotated[int, msgspec.Meta(ge=0, le=2**53)]
Reference: TypeAlias = Id | str


async def find(core: Core, instrument: str | None, reference: Reference) -> Snapshot:
    snapshots = core.store.snapshots
    if isinstance(reference, int) or _is_number(reference):
        return await core.store.run(snapshots.get, int(reference))
    if instrument is None:
        raise SysexError("invalid-value", f"Name the instrument whose {reference[:60]!r} is meant.")
    if reference == LATEST:
        found = await core.store.run(snapshots.latest, instrument)
        problem = "has no complete backup yet"
    else:
        found = (
            await core.store.run(snapshots.labelled, instrument, reference) if reference else None
        )
        problem = f"has no snapshot labelled {reference[:60]!r}"
        if "/" in reference or re.fullmatch(r"[A-Za-z]{0,2}[0-9][-.0-9A-Za-z]*", reference):
            problem += " (items come after the snapshot, as in `latest rhythm/3`)"
    if found is None:
        raise SysexError(
            "unknown-snapshot", f"{instrument} {problem}. Pick an id from `sysexd snapshots`."
        )
    return found


def checked_label(label: str) -> str:
    if label == LATEST or _is_number(label) or len(label) > 200:
        raise SysexError(
            "invalid-value",
            "A label has up to 200 characters, and cannot be a number or 'latest', since those "
            "already name snapshots.",
        )
    return label


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 16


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
