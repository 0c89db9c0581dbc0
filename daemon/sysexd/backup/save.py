"""Storing what an instrument held, and what follows from it: holds, the mirror and pruning."""

import asyncio
from typing import NamedTuple

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import expand
from sysex_protocols.remedies import remedy

from ..config.instrument_config import Keep
from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..files import mirror_update
from ..history import prune
from ..store import Store, versions
from ..store.now import Unit
from ..store.snapshots import Draft, Saved, Snapshot
from .wipes import looks_wiped


class _Hold(NamedTuple):
    snapshot: int
    wiped: bool


async def keep(core: Core, instrument: Instrument, draft: Draft, job: Job) -> Saved:
    job.commit()
    job.phase("saving", len(draft.items))
    saved, hold = await core.store.run(_save, core.store, instrument.driver, draft, core.clock())
    snapshot, state = saved.snapshot, instrument.state
    job.progress.done = len(draft.items)
    if hold is not None:
        state.held = sorted({*state.held, hold.snapshot}, reverse=True)
        job.warn(_note_on(hold, snapshot))
    if not saved.unchanged:
        core.events.publish("snapshot", instrument.name, snapshot)
    if draft.complete:
        state.last_good, state.last_problem = snapshot.checked.timestamp(), None
        state.last_good_steady = asyncio.get_running_loop().time()
    await _warn_of_long_messages(instrument, draft, job)
    if snapshot.complete:
        state.latest = snapshot.id
        await _follow_up(core, instrument, snapshot, job)
    return saved


def _note_on(hold: _Hold, snapshot: Snapshot) -> Note:
    if hold.wiped:
        text = (
            f"Many items vanished or changed at once, so snapshot {snapshot.id} is flagged. "
            f"Snapshot {hold.snapshot}, from before, is kept until you release it."
        )
        return Note("flagged", text)
    text = (
        f"Snapshot {hold.snapshot} cannot be compared with this one, so it is kept until you "
        "release it."
    )
    return Note("held", text, [remedy("check-store")])


def _save(store: Store, driver: AnyDriver, draft: Draft, now: float) -> tuple[Saved, _Hold | None]:
    snapshots = store.snapshots
    with store.database.transaction():
        if same := snapshots.confirm(draft, now, driver.steady):
            return same, None
        hold = (
            _hold(store, driver, draft)
            if draft.complete and driver.access is not Access.NEVER
            else None
        )
        if not draft.items and hold:
            # Nothing can be restored from a blank, so `latest` and the mirror keep the sounds.
            draft, hold = draft._replace(complete=False), hold._replace(wiped=True)
            if same := snapshots.confirm(draft, now):
                return same, None
        if hold is not None:
            snapshots.update(hold.snapshot, held=True)
        return snapshots.add(draft, now, bool(hold and hold.wiped), driver.steady), hold


def _hold(store: Store, driver: AnyDriver, draft: Draft) -> _Hold | None:
    """Gives the snapshot that this draft must not be allowed to age out, if there is one."""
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
    if not whole or previous.model != draft.model:
        return _Hold(previous.id, looks_wiped(driver, before, after) or not before)
    # What sysexd itself has written since is no wipe, unless nothing at all is left.
    own = store.now.own_changes(Unit(draft.instrument, draft.model, driver.steady), after)
    covered = set(expand(draft.scope))
    expected = {
        k: item for k, item in (before | own).items() if item and (k in before or k in covered)
    }
    return (
        _Hold(previous.id, True)
        if looks_wiped(driver, expected if after else before, after)
        else None
    )


async def _warn_of_long_messages(instrument: Instrument, draft: Draft, job: Job) -> None:
    limit = instrument.port.transport.max_message
    if limit is not None and any(len(item.data) > limit for item in draft.items):
        try:
            for message in await asyncio.to_thread(instrument.driver.messages, draft.items):
                instrument.port.link.check_length(message.data)
        except SysexError as error:
            job.warn(error.extended("It is saved, but cannot be restored through this port.").note)


async def _follow_up(core: Core, instrument: Instrument, snapshot: Snapshot, job: Job) -> None:
    """Updates the mirror and prunes. The snapshot is safe, so trouble only makes it partial."""
    problems = [await mirror_update.update(core, instrument, snapshot, job)]
    if (keep := instrument.config.table.keep) != Keep():
        try:
            await prune.prune(core, instrument.name, keep, automatic=True)
        except SysexError as error:
            problems.append(error.note)
    for problem in filter(None, problems):
        job.warn(problem)
        job.partial = True
