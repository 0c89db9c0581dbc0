"""Updating the mirror without trusting its disk: it may be a network share that is off."""

import asyncio

from sysex_protocols.errors import SysexError

from ..background import finishes
from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..store import Store
from ..store.snapshots import Snapshot
from . import lookup, mirror

#: The wait ends after this long without a file being finished, or after the longest in all.
STALL = 15.0
LONGEST = 600.0
_STEP = 0.25


async def update(core: Core, instrument: Instrument, latest: Snapshot, job: Job) -> str:
    """What went wrong, if anything."""
    standing = instrument.standing
    if (root := core.config.mirror) is None:
        return ""
    try:
        trouble = "its disk does not answer"
        if standing.mirroring is None or standing.mirroring.done():
            trouble = await _write(core, instrument, mirror.Mirror(root), latest, job)
    except SysexError as error:
        trouble = error.message.rstrip(".")
    except OSError as error:
        trouble = error.strerror or str(error)
    standing.mirror_problem = trouble and (
        f"The mirror in {root} was not updated: {trouble}. The snapshot is safe in the store. "
        "Check `mirror` in the config, and that the daemon may write there; then back up again."
    )
    return standing.mirror_problem


async def _write(
    core: Core, instrument: Instrument, target: mirror.Mirror, latest: Snapshot, job: Job
) -> str:
    job.phase("mirroring", 0)
    copies = await core.store.run(_copies, core, core.store, latest)
    work = instrument.standing.mirroring = core.detach(lambda: target.update(*copies))
    loop = asyncio.get_running_loop()
    began = last_sign = loop.time()
    steps = 0
    while not await finishes(work, _STEP):
        if steps != target.steps:
            steps, last_sign = target.steps, loop.time()
        if job.cancel_requested:
            return "the job was cancelled"
        if loop.time() > min(last_sign + STALL, began + LONGEST):
            return "its disk does not answer"
    work.result()
    return ""


def _copies(core: Core, store: Store, latest: Snapshot) -> tuple[mirror.Copy, list[mirror.Copy]]:
    def copy(snapshot: Snapshot) -> mirror.Copy:
        items = store.snapshots.salvage(snapshot.id).items
        return mirror.Copy(snapshot, lookup.driver_for(core, snapshot), list(items.values()))

    held = store.snapshots.held(latest.instrument)
    return copy(latest), [copy(each) for each in held if each.id != latest.id]
