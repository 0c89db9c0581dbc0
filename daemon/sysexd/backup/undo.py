"""The record of an instrument's last change, from which it can be undone or finished."""

from contextlib import suppress

from msgspec.structs import replace

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import expand

from ..core import Core
from ..engine.instrument import Instrument
from ..store import Store, sightings
from ..store.journal import RestoreRecord, RestoreRequest
from ..store.snapshots import Draft, Snapshot


async def begin(
    core: Core, instrument: Instrument, saved: Draft, record: RestoreRecord | None
) -> int | None:
    """Stores what is about to be overwritten, and the record, as one. Returns the snapshot."""
    snapshot, record = await core.store.run(_begin, core.store, saved, record, core.clock())
    if record is not None and not record.finished:
        instrument.standing.unfinished = record
    instrument.standing.writes += 1
    if snapshot is None:
        return None
    core.events.publish("snapshot", instrument.name, snapshot)
    return snapshot.id


def _begin(
    store: Store, saved: Draft, record: RestoreRecord | None, now: float
) -> tuple[Snapshot | None, RestoreRecord | None]:
    with store.database.transaction():
        snapshot = store.snapshots.add(saved, now).snapshot if saved.scope else None
        changing = expand(record.changed if record else saved.scope)
        sightings.unsure(store.database.sql, saved.instrument, changing)
        if record is None:
            return snapshot, None
        record = replace(record, saved=(snapshot.id,) if snapshot else ())
        last = None
        with suppress(SysexError):
            last = store.journal.last_restore(saved.instrument)
        if last and not last.finished and not _concerns(record.request, last):
            # Its record is all that keeps the only copy of what it overwrote from pruning.
            return snapshot, None
        if last and not last.finished and last.request.snapshots == record.request.snapshots:
            # This continues a broken restore, and undo must still reach back to before that.
            settings = record.settings | last.settings
            record = replace(record, saved=last.saved + record.saved, settings=settings)
        store.journal.save_restore(saved.instrument, record)
    return snapshot, record


def _concerns(request: RestoreRequest, unfinished: RestoreRecord) -> bool:
    """Whether the request finishes or undoes the unfinished restore."""
    return request == unfinished.request or (request.undo and request.snapshots == unfinished.saved)


async def finish(
    core: Core, instrument: Instrument, request: RestoreRequest, unconfirmed: list[str]
) -> None:
    """`request` has been made true, which may settle the unfinished restore."""
    record = instrument.standing.unfinished
    if record is not None and _concerns(request, record):
        finished = replace(record, finished=True, unconfirmed=tuple(unconfirmed))
        await core.store.run(core.store.journal.save_restore, instrument.name, finished)
        instrument.standing.unfinished = None


async def request(core: Core, instrument: Instrument) -> RestoreRequest:
    if any(
        job.info.instrument == instrument.name and job.info.type in ("restore", "undo")
        for job in core.jobs.active.values()
    ):
        raise SysexError("busy", "A restore is still running. Wait for it, or cancel it first.")
    record = await core.store.run(core.store.journal.last_restore, instrument.name)
    if record is None:
        raise SysexError(
            "nothing-to-undo", f"Nothing that was saved first has changed {instrument.name}."
        )
    if record.request.undo and not record.finished:
        return record.request
    # A restore that went smoothly has verified its bystanders, so later edits to them must stay.
    smooth = record.finished and len(record.saved) == 1
    return RestoreRequest(
        snapshots=record.saved,
        undo=True,
        items=record.changed if smooth else None,
        settings=record.settings,
        unconfirmed=record.unconfirmed,
    )
