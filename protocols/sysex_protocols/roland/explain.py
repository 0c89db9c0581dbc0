"""Roland messages in words."""

from collections.abc import Sequence

from ..errors import plural
from ..instrument.model import model_names
from ..values.explanation import Explanation, checksum_problem
from ..values.text import to_hex
from .memory_map import MappedModel, MemoryMap
from .messages import (
    ACK,
    BARE,
    DAT,
    DT1,
    EOD,
    ERR,
    MAKER,
    RJC,
    RQ1,
    RQD,
    WSD,
    Parsed,
    checksum,
    to_number,
)

_ACTIONS = {RQ1: "request (RQ1)", DT1: "data (DT1)"}
HANDSHAKE = {
    WSD: "offer (WSD)",
    RQD: "request (RQD)",
    DAT: "data (DAT)",
    ACK: "acknowledge (ACK)",
    EOD: "end of data (EOD)",
    ERR: "error (ERR)",
    RJC: "reject (RJC)",
}
_SIZED = (RQ1, WSD, RQD)


def explain(frame: bytes, models: Sequence[MappedModel]) -> Explanation | None:
    owners = [(model, parsed) for model in models if (parsed := model.map.codec.parse(frame))]
    if not owners:
        bare = [model for model in models if model.map.codec.command(frame) in BARE]
        action = HANDSHAKE.get(frame[-2])
        return Explanation(model=model_names(bare), action=action) if bare and action else None
    # Siblings share a model ID, but the address and size may fit only some of them.
    best = max(_fit(model.map, parsed) for model, parsed in owners)
    owners = [(model, parsed) for model, parsed in owners if _fit(model.map, parsed) == best]

    def preference(owner: tuple[MappedModel, Parsed]) -> tuple[int, bool]:
        model, parsed = owner
        return _named_fields(model.map, parsed), model.name == model.series

    model, parsed = max(owners, key=preference)
    words = Explanation(
        model=model_names(model for model, _ in owners),
        action=(_ACTIONS | HANDSHAKE).get(parsed.command, f"command {parsed.command:02X}"),
        detail=f"{_size(parsed)} at {model.map.codec.spell(parsed.address)}, "
        f"device {parsed.device_id:02X}",
        problem=checksum_problem(parsed.checksum, parsed.expected_checksum),
        bad_checksum=parsed.checksum != parsed.expected_checksum,
    )
    place = model.map.locate(parsed.address)
    if place is None:
        words.subject = "outside the map"
        return words
    words.subject = place.item_id
    if len(place.area.layout.blocks) > 1:
        words.subject += f" {place.block.name}"
    if parsed.command in _SIZED:
        end = parsed.address + to_number(parsed.payload)
        if (blocks := sum(1 for _ in model.map.places(parsed.address, end))) > 1:
            words.subject += f" and the {plural(blocks - 1, 'block')} after it"
    elif parsed.command in (DT1, DAT):
        prefix = place.area.prefix(place.item_id)
        for field in place.area.layout.fields[place.block]:
            if (raw := field.extract(parsed.payload, parsed.address - place.address)) is not None:
                words.values[prefix + field.name] = field.show(raw)
    return words


def explain_unknown(frame: bytes) -> Explanation | None:
    """Explains a message whose model ID no model file has.

    Its checksum can still be checked, because that needs no address width.
    """
    # A model ID is any number of zeros and then one other byte.
    zeros = len(frame[3:]) - len(frame[3:].lstrip(b"\0"))
    model_id = frame[3 : 3 + zeros + 1]
    rest = frame[3 + len(model_id) : -1]
    if not frame.startswith(MAKER) or len(rest) < 3:
        return None
    problem = checksum_problem(rest[-1], checksum(rest[1:-1])) if rest[0] in _ACTIONS else ""
    return Explanation(
        model=f"Roland model {to_hex(model_id)}",
        action=_ACTIONS.get(rest[0], f"command {rest[0]:02X}"),
        detail=f"{len(frame)} bytes, device {frame[2]:02X}",
        problem=problem,
        bad_checksum=bool(problem),
    )


def _size(parsed: Parsed) -> str:
    if parsed.command in _SIZED:
        return f"size {to_hex(parsed.payload)}"
    return plural(len(parsed.payload), "byte")


def _named_fields(memory: MemoryMap, parsed: Parsed) -> int:
    place = memory.locate(parsed.address)
    return 0 if place is None else len(place.area.layout.fields[place.block])


def _fit(memory: MemoryMap, parsed: Parsed) -> int:
    """Scores a message: 3 for exactly one block, 2 inside the map, 1 starting there, else 0."""
    place = memory.locate(parsed.address)
    if place is None:
        return 0
    size = to_number(parsed.payload) if parsed.command in _SIZED else len(parsed.payload)
    if (parsed.address, size) == (place.address, place.block.size):
        return 3
    return 2 if memory.locate(parsed.address + size - 1) else 1
