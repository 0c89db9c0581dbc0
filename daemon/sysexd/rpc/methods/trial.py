"""`trial.*`: trying a model out by reading one item of each kind."""

from ...diagnostics import trial
from ...engine.job import JobInfo
from ..registry import Caller, method


@method("trial.start")
async def start_trial(caller: Caller, instrument: str) -> JobInfo:
    """Reads one item of each kind. The result's `trace` has the sounds, and its `report` none."""
    return trial.start(caller.daemon.core, caller.daemon.instrument(instrument)).info
