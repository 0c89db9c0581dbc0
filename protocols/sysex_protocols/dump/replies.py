"""Waiting for a reply that may take many seconds to cross the cable."""

from collections.abc import Callable

from ..instrument.model import LONGEST_MESSAGE
from ..midi.framing import DIN_BYTE_SECONDS
from ..sessions.session import Listen, Session, T, clock

#: The wait until a reply begins. Its time on a DIN cable is added.
REPLY_TIMEOUT = 1.5
# Instruments send more slowly than the cable can carry, and pause within a message.
_SLOWNESS, _LONGEST_PAUSE = 1.25, 2.0
_USUAL_LENGTH = 1024


def allowance(timeout: float, length: int) -> Session[float]:
    """Gives the seconds to wait for a reply of this length, where 0 is unknown."""
    if length:
        return timeout + length * DIN_BYTE_SECONDS * _SLOWNESS
    unseen = (yield from clock()).unseen_byte_time * LONGEST_MESSAGE
    return timeout + max(unseen, _USUAL_LENGTH * DIN_BYTE_SECONDS * _SLOWNESS)


def await_reply(recognise: Callable[[bytes], T | None], wait: float) -> Session[T | None]:
    """Like `expect`, except that a message which has begun in time may finish."""
    end = (yield from clock()).now + wait
    frame = yield Listen(wait, _LONGEST_PAUSE)
    while frame is not None:
        if (reply := recognise(frame)) is not None:
            return reply
        in_time = (yield from clock()).now < end
        frame = yield Listen(patience=_LONGEST_PAUSE if in_time else 0.0)
    return None


def drain(is_ours: Callable[[bytes], bool], quiet: float) -> Session[None]:
    """Lets replies that are still on their way go by."""
    for _ in range(32):
        if not (yield from await_reply(lambda frame: is_ours(frame) or None, quiet)):
            return
