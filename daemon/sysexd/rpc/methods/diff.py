"""`diff.*`: comparing an instrument with a snapshot."""

from sysex_protocols.instrument.items import Mode

from ...backup import live_diff
from ...engine.job import JobInfo
from ...history import lookup
from ...history.lookup import LATEST, Reference
from ..registry import Caller, method
from .types import Selectors


@method("diff.start")
async def start_diff(
    caller: Caller,
    instrument: str,
    snapshot: Reference = LATEST,
    items: Selectors | None = None,
    mode: Mode | None = None,
    at: str | None = None,
) -> JobInfo:
    """Compares the instrument as it is now with a snapshot. It makes no snapshot."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    found = await lookup.find(core, instrument, snapshot, at)
    items = await lookup.by_name(core, found, items)
    return live_diff.start(core, target, found, items, mode).info
