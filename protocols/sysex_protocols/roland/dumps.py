"""Items in loose DT1 messages, filed by address and never by position."""

from collections.abc import Sequence

from ..errors import abridge
from ..instrument.assembly import Findings, Message
from ..instrument.items import Item
from ..words.explanation import checksum_problem
from .layout import Block
from .memory_map import MemoryMap, Place
from .messages import DT1, RQ1, WSD
from .sessions import Buffer


class _Copy:
    """One version of one item. A file may hold many, all at one address."""

    def __init__(self, place: Place, first: Message, previous: "_Copy | None") -> None:
        self.place = place
        self.first = first
        self.previous = previous
        self.buffers: dict[Block, Buffer] = {}

    @property
    def whole_blocks(self) -> dict[Block, bytes]:
        return {block: buffer.data for block, buffer in self.buffers.items() if buffer.complete}

    @property
    def missing(self) -> list[str]:
        cut = [block.name for block, buffer in self.buffers.items() if not buffer.complete]
        return self.place.area.layout.missing(self.whole_blocks) or cut

    def takes(self, block: Block, offset: int, data: bytes) -> bool:
        buffer = self.buffers.get(block)
        if buffer is None or not buffer.overlaps(offset, len(data)):
            return True
        return not buffer.contradicts(offset, data) and bool(self.missing)

    def only_repeats(self, other: "_Copy") -> bool:
        return all(
            block in other.buffers
            and all(
                new in (0xFF, old)
                for new, old in zip(buffer.data, other.buffers[block].data, strict=True)
            )
            for block, buffer in self.buffers.items()
        )


def assemble(loose: Sequence[Message], memory: MemoryMap, findings: Findings) -> list[Item]:
    copies: list[_Copy] = []
    newest: dict[tuple[int, str], _Copy] = {}
    for message in loose:
        for place, offset, data in _pieces(message, memory, findings):
            key = (message.data[2], place.item_id)
            copy = newest.get(key)
            if copy is None or not copy.takes(place.block, offset, data):
                copy = newest[key] = _Copy(place, message, copy)
                copies.append(copy)
            if place.block not in copy.buffers:
                copy.buffers[place.block] = Buffer(place.address, place.block.size)
            copy.buffers[place.block].put(offset, data)

    items = []
    for copy in copies:
        item_id = copy.place.item_id
        if not (missing := copy.missing):
            items.append(copy.place.area.layout.join(item_id, copy.whole_blocks))
        elif copy.previous is None:
            findings.reject(copy.first, "incomplete", f"{item_id} lacks {abridge(missing, 4)}")
        elif not copy.only_repeats(copy.previous):
            reason = f"this contradicts earlier data for {item_id}, and is not a whole item itself"
            findings.reject(copy.first, "conflict", reason)
    return items


def _pieces(
    message: Message, memory: MemoryMap, findings: Findings
) -> list[tuple[Place, int, bytes]]:
    parsed = memory.codec.parse(message.data)
    if not memory.codec.owns(message.data):
        findings.pass_over(message)
    elif parsed is not None and parsed.command == RQ1:
        findings.reject(message, "request", "a request (RQ1), not data")
    elif parsed is not None and parsed.command == WSD:
        reason = "the start of a handshake dump (WSD), of which only the one-way form is spoken"
        findings.reject(message, "malformed", reason)
    elif parsed is None or parsed.command != DT1:
        findings.reject(message, "malformed", "not a data message (DT1)")
    elif not parsed.intact:
        reason = checksum_problem(parsed.checksum, parsed.expected_checksum)
        findings.reject(message, "bad-checksum", reason)
    elif (pieces := memory.cut(parsed.address, parsed.payload)) is None:
        where = f"the data at {memory.codec.spell(parsed.address)}"
        findings.reject(message, "outside-map", f"{where} runs outside this model's map")
    else:
        return pieces
    return []
