"""The few single parameters that are read: the keyboard's name, and whether a set exists."""

from ...sessions.session import Send, Session, ask
from ...values.text import display_name
from ..common import NOWHERE, Address, septets
from .messages import Action, ParameterMessage
from .model import CtxModel

TIMEOUT = 2.0
_NO_BLOCK = (0, 0, 0, 0)


def name_request(model: CtxModel) -> ParameterMessage:
    memory, length = model.name_at
    return ParameterMessage(Action.IPR, Address(0, memory, 0), _NO_BLOCK, 0, 0, length)


def model_name(model: CtxModel, attempts: int, timeout: float = TIMEOUT) -> Session[str | None]:
    name = yield from _read(model, name_request(model), attempts, timeout)
    return None if name is None else display_name(name).strip()


def is_denied(model: CtxModel, address: Address, gap: float, timeout: float) -> Session[bool]:
    """Says whether the directory answers, twice over, that there is no such set."""
    if (directory := model.directory) is None:
        return False
    selection = {
        directory.category: septets(address.category, 1),
        directory.memory: septets(address.memory, 1),
        directory.number: septets(address.number, 2),
    }
    existence = ParameterMessage(Action.IPR, NOWHERE, _NO_BLOCK, directory.existence, 0, 1)
    for _ in range(2):
        for parameter, data in selection.items():
            select = ParameterMessage(Action.IPS, NOWHERE, _NO_BLOCK, parameter, 0, 1, data)
            yield Send(select.encode(model.head), gap)
        if (yield from _read(model, existence, 1, timeout)) != b"\0":
            return False
    return True


def _read(
    model: CtxModel, request: ParameterMessage, attempts: int, timeout: float
) -> Session[bytes | None]:
    head = request._replace(action=Action.IPS).encode(model.head)[:-1]

    def data(frame: bytes) -> bytes | None:
        # Any device ID will do.
        fits = frame[:4] == head[:4] and frame[5 : len(head)] == head[5:]
        if fits and len(frame) == len(head) + request.length + 1:
            return frame[len(head) : -1]
        return None

    return ask(request.encode(model.head), data, timeout, attempts)
