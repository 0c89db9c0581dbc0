"""Updating the mirror without trusting its disk: it may be a network share that is off."""

import asyncio

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..history import lookup
from ..store import Store
from ..store.snapshots import Snapshot
from ..system.threads import finishes
from . import mirror_folder

#: The wait ends after this long without a file being finished, or after the longest in all.
STALL = 15.0
LONGEST = 600.0
_STEP = 0.25
_STALLED = Note(
    "mirror-stalled", "Its disk does not answer.", [remedy("check-config", key="mirror")]
)


async def update(core: Core, instrument: Instrument, latest: Snapshot, job: Job) -> Note | None:
    """Brings the instrument's mirror up to date, and gives what went wrong, if anything."""
    state = instrument.state
    if (root := core.config.mirror) is None:
        return None
    try:
        trouble: Note | None = _STALLED
        if state.mirroring is None or state.mirroring.done():
            trouble = await _write(core, instrument, mirror_folder.Mirror(root), latest, job)
    except SysexError as error:
        trouble = error.note
    except OSError as error:
        trouble = Note(
            "mirror-unwritable",
            f"{error.strerror or error}. Check that the daemon may write there.",
            [remedy("check-config", key="mirror")],
        )
    state.mirror_problem = None
    if trouble is None:
        return None
    summary = (
        f"The mirror in {root} was not updated. {trouble.summary} The snapshot is safe in the "
        "store, and the next backup tries again."
    )
    state.mirror_problem = Note(trouble.cause, summary, trouble.remedies)
    return state.mirror_problem


async def _write(
    core: Core, instrument: Instrument, target: mirror_folder.Mirror, latest: Snapshot, job: Job
) -> Note | None:
    job.phase("mirroring", 0)
    copies = await core.store.run(_copies, core, core.store, latest)
    work = instrument.state.mirroring = core.detach(lambda: target.update(*copies))
    loop = asyncio.get_running_loop()
    began = last_sign = loop.time()
    steps = 0
    while not await finishes(work, _STEP):
        if steps != target.steps:
            steps, last_sign = target.steps, loop.time()
        if job.cancel_requested:
            return Note("mirror-cancelled", "The job was cancelled.")
        if loop.time() > min(last_sign + STALL, began + LONGEST):
            return _STALLED
    work.result()
    return None


def _copies(
    core: Core, store: Store, latest: Snapshot
) -> tuple[mirror_folder.Copy, list[mirror_folder.Copy]]:
    def copy(snapshot: Snapshot) -> mirror_folder.Copy:
        items = store.snapshots.salvage(snapshot.id).items
        return mirror_folder.Copy(snapshot, lookup.driver_for(core, snapshot), list(items.values()))

    held = store.snapshots.held(latest.instrument)
    return copy(latest), [copy(each) for each in held if each.id != latest.id]
