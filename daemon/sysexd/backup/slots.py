"""A snapshot's slots beside what the instrument was last known to hold. All of this blocks."""

from typing import Literal

import msgspec

from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, in_order, kind_of, label_of

from ..store import Store, timeline
from ..store.snapshots import Snapshot
from . import lookup
from .timeline import changes_in

Now = Literal["same", "different", "empty", "unknown"]


class Slot(msgspec.Struct, kw_only=True):
    id: str
    #: What the panel calls it.
    label: str
    #: None if it was empty then.
    name: str | None
    #: In the library.
    sound: int | None
    #: It differs from the whole backup before this one.
    changed: bool
    now: Now
    now_name: str | None
    #: A restore that names it would write it.
    writable: bool


class Slots(msgspec.Struct):
    snapshot: Snapshot
    #: When the whole instrument was last read. `now` is that, with sysexd's own writes since.
    last_read: Snapshot | None
    #: Without those that were empty before, then and now.
    slots: list[Slot]


def beside_now(store: Store, driver: AnyDriver, snapshot: Snapshot) -> Slots:
    sql = store.database.sql
    then, now = timeline.held_in(sql, snapshot.id), timeline.held_now(sql, snapshot.instrument)
    last_id = timeline.whole_before(sql, snapshot.instrument, 2**62)
    last_read = store.snapshots.get(last_id) if last_id else None
    may_be_empty = set(lookup.covered(last_read)) if last_read and driver.can_erase else set()
    changes = changes_in(store, snapshot) or {}
    writable = {kind.name for kind in driver.kinds if kind.write != "never"}

    def steady(item_id: str, held: timeline.Held) -> Item:
        return driver.steady(Item(item_id, timeline.data_of(sql, held.blob)))

    def verdict(item_id: str) -> Now:
        old, new = then.get(item_id), now.get(item_id)
        if new is None:
            return "unknown" if item_id not in may_be_empty else "empty" if old else "same"
        same = old and (old.blob == new.blob or steady(item_id, old) == steady(item_id, new))
        return "same" if same else "different"

    filled_or_emptied = {*now, *changes}.intersection(lookup.covered(snapshot))
    slots = []
    for item_id in in_order(driver.kinds, then.keys() | filled_or_emptied):
        old, new = then.get(item_id), now.get(item_id)
        slots.append(
            Slot(
                id=item_id,
                label=label_of(driver.kinds, item_id),
                name=old.name if old else None,
                sound=old.sound if old else None,
                changed=item_id in changes,
                now=verdict(item_id),
                now_name=new.name if new else None,
                writable=kind_of(item_id) in writable,
            )
        )
    return Slots(snapshot, last_read, slots)
