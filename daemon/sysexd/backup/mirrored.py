"""Taking a backup out of another store's mirror into this store. It all blocks."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.files import importer
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, compact
from sysex_protocols.instrument.selectors import select

from ..store import Store
from ..store.snapshots import Draft, Saved, Snapshot
from .wipes import looks_wiped


class MirroredBackup(msgspec.Struct, forbid_unknown_fields=True):
    created: datetime
    files: list[bytes]
    #: No file that its manifest lists is missing or damaged.
    whole: bool = True
    flagged: bool = False
    held: bool = False
    scope: list[str] | None = None
    names: dict[str, str] = {}


def items_in(driver: AnyDriver, backup: MirroredBackup) -> tuple[list[Item], bool]:
    """Gives the backup's items, and whether those are all that it had."""
    items: dict[str, Item] = {}
    is_whole = backup.whole
    for data in backup.files:
        imported = importer.from_file(driver, data)
        is_whole = is_whole and len(imported.banks) == 1 and not imported.findings.problems
        items |= {item.id: item for bank in imported.banks[:1] for item in bank}
    named = [replace(item, name=backup.names.get(item.id, item.name)) for item in items.values()]
    return named, is_whole


def take_in(
    store: Store,
    name: str,
    driver: AnyDriver,
    backup: MirroredBackup,
    items: Sequence[Item],
    is_whole: bool,
) -> Saved:
    """Saves it under its own date. What this store has read since is judged against it."""
    snapshots, model, time = store.snapshots, driver.model.id, backup.created.timestamp()
    if (models := store.instrument_names.models(name)) and model not in models:
        raise SysexError(
            "wrong-model",
            f"{name!r} is a {abridge(models)} here, but a {model} in the mirror. Rename it first.",
            cause="name-of-other-model",
        )
    scope = backup.scope or compact(select(driver.kinds, None))
    draft = Draft(name, model, "backup", items, scope, complete=True, seen=False)
    if not is_whole:
        # What is missing must not pass for empty slots.
        draft = Draft(name, model, "import", items, compact(each.id for each in items), seen=False)
    with store.database.transaction():
        if known := snapshots.made_at(model, time):
            return Saved(known[0], unchanged=True)
        newer = snapshots.last_reading(name)
        taken = snapshots.add(draft, time, backup.flagged and is_whole).snapshot
        if backup.held:
            taken = snapshots.update(taken.id, held=True)
        if newer is not None and is_whole and newer.created > taken.created:
            _put_on_top(store, driver, newer, taken)
    return Saved(snapshots.get(taken.id))


def _put_on_top(store: Store, driver: AnyDriver, newer: Snapshot, taken: Snapshot) -> None:
    """Saves the newer reading again, since the order of snapshots is that of their ids."""
    snapshots = store.snapshots
    good = snapshots.last_good(taken.instrument) or taken
    before, (after, is_whole) = snapshots.items(good.id), snapshots.salvage(newer.id)
    is_wiped = driver.access is not Access.NEVER and looks_wiped(driver, before, after)
    if is_wiped:
        snapshots.update(good.id, held=True)
        snapshots.update(newer.id, flagged=True)
    if is_whole:
        items = list(after.values())
        draft = Draft(newer.instrument, newer.model, newer.origin, items, newer.scope, seen=False)
        complete = bool(items) or not is_wiped
        snapshots.add(draft._replace(complete=complete), newer.checked.timestamp(), is_wiped)
