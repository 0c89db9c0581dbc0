"""Storing what an instrument held, and what follows from it: flags, the mirror and pruning."""

import asyncio
from collections.abc import Mapping

from sysex_protocols.errors import SysexError
from sysex_protocols.items import Item

from ..config import Keep
from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..store import Store
from ..store.snapshots import Draft, Saved, Snapshot
from . import mirror, retention


async def keep(core: Core, instrument: Instrument, draft: Draft, job: Job) -> Saved:
    job.commit()
    job.phase("saving", len(draft.items))
    watch_for_wipes = draft.complete and not instrument.driver.write_only
    saved = await core.store.run(_save, core.store, draft, core.clock(), watch_for_wipes)
    snapshot = saved.snapshot
    job.progress.done = len(draft.items)
    if saved.held is not None:
        job.warn(
            f"Most items vanished or changed at once, so snapshot {snapshot.id} is flagged. "
            f"Snapshot {saved.held}, from before, is kept until you release it."
        )
    if not saved.unchanged:
        core.events.publish("snapshot", instrument.name, snapshot)
    standing = instrument.standing
    if draft.complete:
        standing.last_good, standing.last_problem = snapshot.checked.timestamp(), ""
    if snapshot.complete:
        standing.latest = snapshot.id
        await _follow_up(core, instrument, snapshot, draft, job)
    return saved


def _save(store: Store, draft: Draft, now: float, watch_for_wipes: bool) -> Saved:
    previous = store.snapshots.latest(draft.instrument) if watch_for_wipes else None
    suspect_after = None
    if previous is not None:
        try:
            before = store.snapshots.items(previous.id)
        except SysexError:
            before = {}  # A damaged old snapshot must not stand in the way of a new one.
        if looks_wiped(before, {item.id: item for item in draft.items}):
            suspect_after = previous.id
            # Nothing can be restored from a blank, so `latest` and the mirror keep the sounds.
            draft = draft._replace(complete=bool(draft.items))
    return store.snapshots.save(draft, now, suspect_after)


def looks_wiped(before: Mapping[str, Item], after: Mapping[str, Item]) -> bool:
    lost = [item for item in before.values() if after.get(item.id) != item]
    if len(before) == 1 and lost and lost[0].id in after:
        # Where one item is the whole instrument, every edit changes "most items".
        old, new = lost[0].data, after[lost[0].id].data
        return sum(a == b for a, b in zip(old, new, strict=False)) * 2 < len(old)
    return len(lost) * 2 > len(before)


async def _follow_up(
    core: Core, instrument: Instrument, snapshot: Snapshot, draft: Draft, job: Job
) -> None:
    """The snapshot is safe by now, so trouble here makes the job partial and not failed."""
    try:
        if core.config.mirror is not None:
            await asyncio.to_thread(
                mirror.update, core.config.mirror, instrument.driver, snapshot, draft.items
            )
        if instrument.config.table.keep != Keep():
            await retention.prune(core, instrument.name, instrument.config.table.keep)
    except SysexError as error:
        job.warn(error.message)
        job.partial = True
