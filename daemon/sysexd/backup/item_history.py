"""When one item changed. All of this blocks."""

from datetime import datetime

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import expand

from ..store import Store, timeline
from ..store.snapshots import Origin, Snapshot
from .diff import Change


class ItemEvent(msgspec.Struct, kw_only=True):
    item: str
    snapshot: int
    time: datetime
    origin: Origin
    change: Change
    name: str
    sha256: str


def history(store: Store, instrument: str, item_id: str) -> list[ItemEvent]:
    """Newest first. Imports are left out, since they say nothing about the instrument."""
    events = []
    previous = None
    for turn in timeline.turning_points(store.database.sql, instrument, item_id):
        try:
            snapshot = store.snapshots.get(turn.snapshot)
        except SysexError:
            continue  # Its details are garbled, which `check` reports.
        state = (turn.sha256, turn.form) if turn.sha256 else None
        if not (state or _knows_of(snapshot, item_id)):
            continue
        if state != previous:
            events.append(
                ItemEvent(
                    item=item_id,
                    snapshot=snapshot.id,
                    time=snapshot.created,
                    origin=snapshot.origin,
                    change="changed" if state and previous else "added" if state else "removed",
                    name=turn.name,
                    sha256=turn.sha256,
                )
            )
        previous = state
    return events[::-1]


def _knows_of(snapshot: Snapshot, item_id: str) -> bool:
    kind = item_id.partition("/")[0]
    nearby = expand(selector for selector in snapshot.scope if selector.partition("/")[0] == kind)
    return item_id in nearby and item_id not in snapshot.missed
