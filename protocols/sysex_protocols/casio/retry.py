"""Ending a broken transfer, and trying again, for both dialects."""

from collections.abc import Callable

from ..errors import SysexError
from ..former_names import moved
from ..sessions.session import ATTEMPTS, CUT, Cancelled, Damage, Flush, Send, Session, T, expect
from .common import MAKER

QUIET = 0.15
MAX_STRAGGLERS = 20_000

_ADVICE = {
    "timeout": "If the keyboard is only slow, raise `timeout_ms`. Otherwise check that it is not "
    "recording, sampling or using its card, and the cable.",
    "rejected": "It gives no reason. See whether its display does.",
    "corrupt": "Check the cable, and that no other program is talking to the keyboard.",
}


class Unopened(SysexError):
    """A request got no answer, or a refusal, so there is no session to end."""


def rejecting_on_failure(session: Session[T], rejection: bytes) -> Session[T]:
    try:
        return (yield from session)
    except (Cancelled, SysexError) as error:
        over = isinstance(error, SysexError) and error.kind in ("rejected", "busy")
        if not (over or isinstance(error, Unopened)):
            yield Send(rejection)
        raise


def with_retries(transfer: Callable[[], Session[T]], what: str, failures: int = 0) -> Session[T]:
    """A busy keyboard is no failure, and is left to the caller's patience."""
    while True:
        yield Flush()
        try:
            return (yield from transfer())
        except SysexError as error:
            yield from recover(error)
            if (failures := failures + 1) >= ATTEMPTS:
                message = f"{what} failed {ATTEMPTS} times: {error.message}."
                raise SysexError(error.kind, f"{message} {_ADVICE[error.kind]}") from None


def recover(error: SysexError) -> Session[None]:
    """Lets the rest of a broken session go by, so that it cannot leak into the next."""
    if error.kind not in _ADVICE:
        raise error
    yield Damage(error.message)
    for _ in range(MAX_STRAGGLERS):
        if not (yield from expect(_straggler, QUIET)):
            return


def _straggler(frame: bytes) -> bool | None:
    return frame == CUT or frame.startswith(MAKER) or None


moved(
    __name__,
    BUSY_PAUSE="sysex_protocols.casio.retired",
    BUSY_RETRIES="sysex_protocols.casio.retired",
    settle="sysex_protocols.casio.retired",
)
