"""`plans.*`: running the plan that a dry run has shown."""

from ...engine.job import JobInfo
from ...writes import executor
from ..registry import Caller, method


@method("plans.apply")
async def apply(caller: Caller, plan: str) -> JobInfo:
    """Does just the plan that a dry run has shown, or fails as `changed` and writes nothing."""
    return executor.apply(caller.daemon.core, plan, caller.daemon.instruments).info
