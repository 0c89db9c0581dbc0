"""Ctrl-C during a request that the daemon carries out as a job."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..client import SysexdError
from .context import Caller


def abandon(daemon: Caller) -> list[dict[str, Any]]:
    """Cancels this command's jobs, and returns them."""
    # A request that Ctrl-C cut off halfway garbles the next one.
    for _ in range(2):
        with suppress(SysexdError):
            return list(daemon.call("jobs.abandon"))
    return []


@contextmanager
def abandoned_on_ctrl_c(daemon: Caller) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        abandon(daemon)
        raise
