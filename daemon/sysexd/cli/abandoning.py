"""Ctrl-C during a request that the daemon carries out as a job."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..client import SysexdError

if TYPE_CHECKING:
    from .context import Caller


def abandon(daemon: "Caller") -> list[dict[str, Any]]:
    """Cancels this command's jobs, and returns them."""
    # A request that Ctrl-C cut off halfway garbles the next one.
    for _ in range(2):
        with suppress(SysexdError):
            return list(daemon.call("jobs.abandon"))
    return []
