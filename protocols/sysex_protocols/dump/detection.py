"""Finding these instruments on a cable: by identity, or else by a probe to each device ID."""

from collections.abc import Sequence

from ..instrument.detection import Found
from ..sessions.session import Flush, Send, Session
from . import presence
from .dialect import Dialect
from .replies import REPLY_TIMEOUT, allowance, await_reply

_MOST_DEVICES = 16
_BETWEEN_DEVICES = 0.03


def _devices(model: Dialect) -> list[int]:
    if model.device_id == model.broadcast:
        return [model.device_id]
    low, high = model.device_ids or (model.device_id, model.device_id)
    few = range(low, high + 1) if high - low < _MOST_DEVICES else []
    broadcast = [] if model.broadcast is None else [model.broadcast]
    return list(dict.fromkeys([model.device_id, *few, *broadcast]))


def _is_probed(model: Dialect) -> bool:
    return bool(model.probe or not model.identities) and bool(presence.questions(model, 0))


def opening_questions(models: Sequence[Dialect]) -> list[bytes]:
    return [
        presence.questions(model, device)[0].request
        for model in filter(_is_probed, models)
        for device in _devices(model)
    ]


def recognise(models: Sequence[Dialect], heard: Sequence[bytes]) -> Session[list[Found]]:
    notes: dict[tuple[str, int], str] = {}
    # Models that are known by one and the same reply cannot be told apart.
    by_reply: dict[tuple[bytes, int], list[Dialect]] = {}
    for model in models:
        known: set[int] = set()
        for frame in dict.fromkeys(heard):
            device = None
            if fields := presence.identity_question(model).recognise(frame):
                device = yield from _device_that_answers(model, fields.device)
                if device is None:
                    device = fields.device if fields.device in _devices(model) else model.device_id
                    notes[model.id, device] = f"(it gives no dump yet: {model.guide.setup})"
            elif _is_probed(model) and (fields := presence.questions(model, 0)[0].recognise(frame)):
                device = model.device_id if fields.device is None else fields.device
            if device is not None and device not in known:
                known.add(device)
                by_reply.setdefault((frame, device), []).append(model)
    outranked = {
        (weaker, device)
        for (_, device), group in by_reply.items()
        for model in group
        for weaker in model.outranks
    }
    found = []
    for (_, device), group in by_reply.items():
        if left := [model for model in group if (model.id, device) not in outranked]:
            found.append(Found.among(left, device, notes.get((left[0].id, device), "")))
    return list(dict.fromkeys(found))


def _device_that_answers(model: Dialect, hint: int | None) -> Session[int | None]:
    """Finds the device ID that answers a request, trying the identity reply's `hint` first.

    Whether an identity reply's device byte is the one that dumps need is mostly unknown.
    """
    if not model.device_ids or not presence.questions(model, 0):
        return model.device_id
    low, high = model.device_ids
    likely = [hint] if hint is not None and low <= hint <= high else []
    for devices in (likely, [each for each in _devices(model) if each not in likely]):
        if not devices:
            continue
        yield Flush()
        for device in devices:
            question = presence.questions(model, device)[0]
            yield Send(question.request, _BETWEEN_DEVICES, request=True)
        wait = yield from allowance(REPLY_TIMEOUT, question.length)
        if fields := (yield from await_reply(question.recognise, wait)):
            return model.device_id if fields.device is None else fields.device
    return None
