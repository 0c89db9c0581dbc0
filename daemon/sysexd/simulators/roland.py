"""Any Roland of the address-mapped family. What it cannot serve, it ignores in silence."""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate

from sysex_protocols.models.model import Options
from sysex_protocols.roland.layout import Block, Layout
from sysex_protocols.roland.memory_map import Area, MappedModel, Place

from .simulator import Simulator

RQ1, DT1 = 0x11, 0x12


@cache
def _positions(layout: Layout) -> dict[Block, int]:
    """Where each block lies in an item's memory: the usual ones first, then the optional."""
    blocks = sorted(layout.blocks, key=lambda block: not layout.always_has(block))
    return dict(zip(blocks, accumulate((block.size for block in blocks), initial=0), strict=False))


@cache
def _factory_settings(layout: Layout) -> dict[Block, bytes]:
    """For the blocks whose every parameter is known, and so should hold a valid value."""
    settings = {}
    for block, fields in layout.fields.items():
        data = bytearray(block.size)
        for field in fields:
            low, high = field.scale.limits or (0, 0)
            raw = min(
                field.scale.named,
                default=field.scale.zero if low < field.scale.zero else (low + high + 1) // 2,
            )
            data[field.offset : field.offset + field.size] = field.encode([raw] * field.count)
        if len(fields) > 1:
            settings[block] = bytes(data)
    return settings


def _number(digits: bytes) -> int:
    return sum(digit * 128**power for power, digit in enumerate(reversed(digits)))


class RolandSimulator(Simulator[MappedModel]):
    def __init__(self, model: MappedModel, options: Options, seed: int) -> None:
        self.receive_exclusive = True
        self.answers_part_of_a_block = True
        self.reply_size = model.max_data
        #: Groups of optional blocks that this unit never sends.
        self.withheld: set[str] = set()
        self._head = bytes.fromhex(model.model_id)
        super().__init__(model, options, seed)

    def fill(self) -> None:
        for area in self.model.map.areas.values():
            for item_id in area.kind.ids():
                if self._exists(area, item_id):
                    self.memory[item_id] = self._new_item(area.layout)

    def _exists(self, area: Area, item_id: str) -> bool:
        """A part holds a patch or a rhythm set, never both. Here part 10 has the rhythm set."""
        areas = self.model.map.areas
        if {"part-patch", "part-rhythm"} <= areas.keys() and area.kind.name.startswith("part-"):
            return item_id.endswith("/10") == (area.kind.name == "part-rhythm")
        return self.model.family != "roland-piano"

    def _new_item(self, layout: Layout) -> bytes:
        settings = _factory_settings(layout)
        usual = filter(layout.always_has, layout.blocks)
        data = bytearray().join(
            settings.get(block) or self.seven_bit_noise(block.size) for block in usual
        )
        if layout.table.name_at:
            start, length = layout.table.name_at
            name = self.sound_name(length)
            if charset := self.model.charset:
                name = bytes(max(0, charset.find(chr(letter))) for letter in name)
            data[start : start + length] = name
        return bytes(data)

    def wipe(self) -> None:
        self.memory = {item_id: bytes(len(data)) for item_id, data in self.memory.items()}

    def hear(self, frame: bytes, start: float, end: float) -> None:
        if self.busy or not self.receive_exclusive or self.too_soon(start):
            return
        if frame in (bytes([0xF0, 0x7E, to, 6, 1, 0xF7]) for to in (self.device_id, 0x7F)):
            if self.model.identity:
                code = bytes.fromhex(self.model.identity).ljust(9, b"\0")
                self.transmit(bytes([0xF0, 0x7E, self.device_id, 6, 2]) + code + b"\xf7")
            return
        head = b"\xf0\x41" + bytes([self.device_id]) + self._head
        width = self.model.address_bytes
        body = frame[len(head) + 1 : -1]
        if not frame.startswith(head) or len(body) < width + 2 or sum(body) % 128:
            return
        address, rest = _number(body[:width]), body[width:-1]
        if frame[len(head)] == DT1 and len(rest) <= self.model.max_data:
            self.took_data(end)
            self._write(address, rest)
        elif frame[len(head)] == RQ1 and len(rest) == width:
            self._answer(address, address + _number(rest))

    def _write(self, address: int, data: bytes) -> None:
        for place, offset, piece in self.model.map.cut(address, data) or []:
            if self.write_protected and not place.area.kind.temporary:
                continue
            layout = place.area.layout
            at = _positions(layout)[place.block] + offset
            needed = (
                layout.usual_size
                if layout.always_has(place.block)
                else sum(each.size for each in layout.blocks)
            )
            held = self.memory.get(place.item_id, b"").ljust(needed, b"\0")
            self.memory[place.item_id] = held[:at] + piece + held[at + len(piece) :]

    def _answer(self, start: int, end: int) -> None:
        first = self.model.map.locate(start)
        if first is None:
            return
        if not self.answers_part_of_a_block and (start != first.address or end < first.end):
            return
        places = (
            [first]
            if end <= first.end
            else sorted(self.model.map.places(start, end), key=lambda each: each.address)
        )
        readable = [place for place in places if place.area.kind.readable]
        self.stream(self._replies(readable, start, end), self.model.gap_ms / 1000)

    def _replies(self, places: list[Place], start: int, end: int) -> Iterator[bytes]:
        for place in places:
            at = _positions(place.area.layout)[place.block]
            data = self.memory.get(place.item_id, b"")[at : at + place.block.size]
            layout = place.area.layout
            group = next(each for each in layout.table.blocks if each.name == place.block.group)
            if group.name not in self.withheld or layout.required(
                group, self.memory[place.item_id]
            ):
                low = max(start, place.address)
                yield from self._data_messages(low, data[low - place.address : end - place.address])

    def _data_messages(self, address: int, data: bytes) -> Iterator[bytes]:
        for at in range(0, len(data), self.reply_size):
            digits = [
                (address + at) // 128**power % 128 for power in range(self.model.address_bytes)
            ]
            body = bytes(reversed(digits)) + data[at : at + self.reply_size]
            head = b"\xf0\x41" + bytes([self.device_id]) + self._head + bytes([DT1])
            yield head + body + bytes([(128 - sum(body) % 128) % 128, 0xF7])

    def dump_from_panel(self) -> None:
        top = 128**self.model.address_bytes
        stored = [place for place in self.model.map.places(0, top) if place.area.kind.default]
        self.stream(self._replies(stored, 0, top), self.model.gap_ms / 1000)
