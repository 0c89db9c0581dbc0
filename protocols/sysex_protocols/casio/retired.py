"""Released names that sysexd itself no longer uses."""

from ..sessions.session import BUSY_PATIENCE, Listen, Session
from ..sessions.transfers import MAX_STRAGGLERS, QUIET

BUSY_PAUSE = 1.0
BUSY_RETRIES = BUSY_PATIENCE


def size_fits(stated: int, length: int) -> bool:
    return stated in (0, length, length + length % 2)


def settle() -> Session[None]:
    for _ in range(MAX_STRAGGLERS):
        if (yield Listen(QUIET)) is None:
            return
