"""Taking back a request whose job has no id that its client knows."""

from ...engine.job import JobInfo
from ..registry import Caller, method


@method("jobs.abandon")
async def abandon(caller: Caller) -> list[JobInfo]:
    """Cancels this connection's collecting, detection, export of sounds and work on the store.

    It answers with those jobs, once they have ended.
    """
    return await caller.daemon.core.jobs.abandon(caller)
