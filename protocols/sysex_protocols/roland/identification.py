"""Telling models apart that share a model ID, and finding them on a cable."""

from collections.abc import Sequence

from ..errors import SysexError
from ..former_names import moved
from ..instrument.detection import Found
from ..midi import universal
from ..sessions.session import ATTEMPTS, Flush, Send, Session
from ..words.text import to_hex
from .memory_map import MappedModel
from .messages import DT1, parse_number
from .sessions import Unit, read_block

_PROBE_GAP = 0.025


def probe_block(model: MappedModel) -> tuple[int, int]:
    area = model.map.area(model.probe)
    block = area.layout.blocks[0]
    return area.base(model.probe) + block.offset, block.size


def objection(model: MappedModel, unit: Unit) -> Session[str | None]:
    """Why the instrument is not this model: "" if it is, None if nothing answers."""
    device_id = unit.device_id
    others: list[bytes] = []
    yield Flush()
    if model.identity_family is not None:
        # A reply, if there is one, arrives before the block does, so its absence costs nothing.
        yield Send(universal.identity_request(device_id), _PROBE_GAP, request=True)
    try:
        block = yield from read_block(unit, *probe_block(model), others=others)
    except SysexError as error:
        if not error.details["misfit"]:
            raise
        return f"its {model.probe} block has another size"
    for identity in filter(None, map(universal.parse_identity, others)):
        if device_id in (identity.device_id, 0x7F) and _contradicts(model, identity.code):
            return f"its identity is {to_hex(identity.code)}"
    if block is None:
        return None
    for address, size in model.answers:
        if (yield from _read(unit, address, size, ATTEMPTS)) is None:
            return f"it has no block at {address}"
    for address, size in model.lacks:
        if (yield from _read(unit, address, size, 1)) is not None:
            return f"it has a block at {address}"
    return ""


def _read(unit: Unit, address: str, size: str, attempts: int) -> Session[bytes | None]:
    return read_block(unit, parse_number(address), parse_number(size), attempts)


def _contradicts(model: MappedModel, code: bytes) -> bool:
    # Another family's reply proves nothing: it may share the cable and the device ID.
    if model.identity_family is None or not code.startswith(bytes.fromhex(model.identity_family)):
        return False
    return model.identity is None or not code.startswith(bytes.fromhex(model.identity))


def _candidates(models: Sequence[MappedModel]) -> list[tuple[MappedModel, int]]:
    return [
        (model, device_id)
        for model in models
        if model.probe
        for low, high in [model.device_ids or (model.device_id, model.device_id)]
        for device_id in range(low, high + 1)
    ]


def opening_questions(models: Sequence[MappedModel]) -> list[bytes]:
    """One block, of every possible device ID."""
    return [
        model.map.codec.request(device_id, *probe_block(model))
        for model, device_id in _candidates(models)
    ]


def recognise(models: Sequence[MappedModel], heard: Sequence[bytes]) -> Session[list[Found]]:
    found: list[Found] = []
    for model, device_id in _candidates(models):
        expected = (device_id, DT1, probe_block(model)[0])
        if any(reply[:3] == expected for reply in filter(None, map(model.map.codec.parse, heard))):
            try:
                if (yield from objection(model, Unit(model.map.codec, device_id))) == "":
                    found.append(Found(model.id, device_id))
            except SysexError:
                continue  # Garbled replies identify nothing.
    return found


moved(__name__, detect=f"{__package__}.retired")
