"""Reading and writing single parameters (section 20)."""

from collections.abc import Iterator
from functools import partial

from ...sessions.session import ATTEMPTS, Send, Session, ask
from . import messages
from .messages import Action, Location
from .sessions import REPLY_TIMEOUT


def _pieces(count: int, bits: int) -> Iterator[tuple[int, int]]:
    """Yields the first index and length of each part of an array that fits a message (19.3.15)."""
    most = (messages.MAX_MESSAGE - messages.PARAMETER_OVERHEAD) // messages.width(bits)
    return ((index, min(most, count - index)) for index in range(0, count, most))


def write(location: Location, elements: list[int], bits: int) -> list[Send]:
    return [
        Send(messages.parameter_data(location, index, elements[index : index + length], bits))
        for index, length in _pieces(len(elements), bits)
    ]


def read(
    location: Location,
    count: int,
    bits: int,
    *,
    attempts: int = ATTEMPTS,
    timeout: float = REPLY_TIMEOUT,
) -> Session[list[int] | None]:
    elements: list[int] = []
    for index, length in _pieces(count, bits):
        request = messages.parameter_request(location, index, length)
        piece = yield from ask(request, partial(reply, request, length, bits), timeout, attempts)
        if piece is None:
            return None
        elements += piece
    return elements


def reply(request: bytes, count: int, bits: int, frame: bytes) -> list[int] | None:
    """Gives the elements in a frame that answers this request, or None for any other frame."""
    data = frame[len(request) - 1 : -1]
    echoes_address = frame.startswith(bytes([Action.IPS]) + request[6:-1], len(messages.HEAD))
    fits = len(data) == count * messages.width(bits)
    if not (frame.startswith(messages.FAMILY) and echoes_address and fits):
        return None
    elements = messages.elements(data, bits)
    return elements if max(elements) < 2**bits else None
