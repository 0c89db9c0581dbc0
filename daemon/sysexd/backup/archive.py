"""Storing what an instrument held, and what follows from it: holds, the mirror and pruning."""

import asyncio
from contextlib import suppress
from typing import NamedTuple

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import expand

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..instrument_config import Keep
from ..store import Store, versions
from ..store.snapshots import Draft, Saved, Snapshot
from . import mirroring, retention
from .wipes import looks_wiped


class _Hold(NamedTuple):
    snapshot: int
    wiped: bool


async def keep(core: Core, instrument: Instrument, draft: Draft, job: Job) -> Saved:
    job.commit()
    job.phase("saving", len(draft.items))
    saved, hold = await core.store.run(_save, core.store, instrument.driver, draft, core.clock())
    snapshot, standing = saved.snapshot, instrument.standing
    job.progress.done = len(draft.items)
    if hold is not None:
        standing.held = sorted({*standing.held, hold.snapshot}, reverse=True)
        job.warn(
            f"Many items vanished or changed at once, so snapshot {snapshot.id} is flagged. "
            f"Snapshot {hold.snapshot}, from before, is kept until you release it."
            if hold.wiped
            else f"Snapshot {hold.snapshot} cannot be compared with this one, so it is kept until "
            "you release it. `sysexd check` shows any damage."
        )
    if not saved.unchanged:
        core.events.publish("snapshot", instrument.name, snapshot)
    if draft.complete:
        standing.last_good, standing.last_problem = snapshot.checked.timestamp(), ""
        standing.last_good_steady = asyncio.get_running_loop().time()
    await _warn_of_long_messages(instrument, draft, job)
    if snapshot.complete:
        standing.latest = snapshot.id
        await _follow_up(core, instrument, snapshot, job)
    return saved


def _save(store: Store, driver: AnyDriver, draft: Draft, now: float) -> tuple[Saved, _Hold | None]:
    snapshots = store.snapshots
    with store.database.transaction():
        was_read = draft.complete and not driver.write_only
        if was_read and draft.origin == "backup":
            store.journal.forget(draft.instrument, draft.model, expand(draft.scope))
        if same := snapshots.confirm(draft, now, driver.steady):
            return same, None
        hold = _hold(store, driver, draft) if was_read else None
        if hold is None:
            return snapshots.add(draft, now), None
        if not draft.items:
            # Nothing can be restored from a blank, so `latest` and the mirror keep the sounds.
            draft, hold = draft._replace(complete=False), hold._replace(wiped=True)
            if same := snapshots.confirm(draft, now):
                return same, None
        snapshots.update(hold.snapshot, held=True)
        return snapshots.add(draft, now, flagged=hold.wiped), hold


def _hold(store: Store, driver: AnyDriver, draft: Draft) -> _Hold | None:
    """The snapshot that this draft must not be allowed to age out."""
    snapshots = store.snapshots
    if (previous := snapshots.latest(draft.instrument)) is None:
        return None
    before, whole = snapshots.salvage(previous.id)
    if not whole:
        # Storing an item mends every damaged copy of it.
        for item in draft.items:
            versions.put(store.database.sql, item)
        before, whole = snapshots.salvage(previous.id)
    after = {item.id: item for item in draft.items}
    wiped = looks_wiped(driver, before, after)
    if not whole or previous.model != draft.model:
        return _Hold(previous.id, wiped or not before)
    if wiped and not (previous.flagged and _went_back(store, driver, previous, draft)):
        return _Hold(previous.id, True)
    return None


def _went_back(store: Store, driver: AnyDriver, flagged: Snapshot, draft: Draft) -> bool:
    """Whether the owner has since restored what the instrument held before it was flagged."""
    with suppress(SysexError):
        restore = store.journal.last_restore(draft.instrument)
        good = store.snapshots.latest(draft.instrument, before=flagged.id)
        if restore and good and max(restore.saved, default=0) > flagged.id:
            items = store.snapshots.items(good.id)
            return not looks_wiped(driver, items, {item.id: item for item in draft.items})
    return False


async def _warn_of_long_messages(instrument: Instrument, draft: Draft, job: Job) -> None:
    limit = instrument.port.transport.max_message
    if limit is not None and any(len(item.data) > limit for item in draft.items):
        try:
            for message in await asyncio.to_thread(instrument.driver.messages, draft.items):
                instrument.port.link.check_length(message.data)
        except SysexError as error:
            reason = error.message.replace(" Nothing was sent.", "")
            job.warn(f"It is saved, but cannot be restored through this port. {reason}")


async def _follow_up(core: Core, instrument: Instrument, snapshot: Snapshot, job: Job) -> None:
    """The snapshot is safe by now, so trouble here makes the job partial and not failed."""
    problems = [await mirroring.update(core, instrument, snapshot, job)]
    if (keep := instrument.config.table.keep) != Keep():
        try:
            await retention.prune(core, instrument.name, keep, automatic=True)
        except SysexError as error:
            problems.append(error.message)
    for problem in filter(None, problems):
        job.warn(problem)
        job.partial = True
