"""A Roland that answers requests."""

from collections.abc import Sequence
from typing import Self

from ..errors import SysexError
from ..instrument.capabilities import Items, MemoryReading, Span
from ..instrument.detection import Detection, Found
from ..instrument.items import Entry, Item, Mode
from ..instrument.parameters import Parameter
from ..models.model import Options
from ..sessions.session import ATTEMPTS, Flush, Notice, Report, Session, send_all
from . import identification
from .layout import Block
from .mapped import MappedDriver
from .memory_map import MappedModel, Place, RolandParameter
from .messages import parse_number
from .sessions import REPLY_TIMEOUT, Buffer, Unit, collect, read_block

# Silence may be the right answer here, so it is asked for only often enough to survive one loss.
_OPTIONAL_ATTEMPTS = 2


class RolandDriver(
    MappedDriver, Items[MappedModel], MemoryReading[MappedModel], Detection[MappedModel]
):
    def __init__(self, model: MappedModel, options: Options) -> None:
        super().__init__(model, options)
        self.unit = Unit(self.map.codec, self.device_id, self.timeout(REPLY_TIMEOUT))

    @property
    def silence_causes(self) -> str:
        return (
            f"Likely causes: it is off; its device ID is not {self.device_id + 1} on the panel "
            f"(device_id = 0x{self.device_id:02X}); Receive Exclusive is off; or a cable is "
            "missing (it needs both). Write protect blocks only writes. Try `sysexd detect`."
        )

    def probe(self) -> Session[bool]:
        try:
            block = yield from read_block(self.unit, *identification.probe_block(self.model), 1)
        except SysexError:
            return True
        return block is not None

    def identify(self) -> Session[None]:
        if not self.model.probe:
            return
        objection = yield from identification.objection(self.model, self.unit)
        if objection is None:
            raise self.silence("a request")
        if objection and self.options.check_model:
            raise self.wrong_model(objection)

    def usual_size(self, item_id: str) -> int:
        return self.map.area(item_id).layout.usual_size

    def peek(self, item_id: str) -> Session[Entry | None]:
        layout = self.map.area(item_id).layout
        if (first := (yield from self._read_first_block(item_id))) is None:
            return None
        return Entry(
            item_id, layout.usual_size, layout.join(item_id, {layout.blocks[0]: first}).name
        )

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        area = self.map.area(entry.id)
        layout, base = area.layout, area.base(entry.id)
        if (first := (yield from self._read_first_block(entry.id))) is None:
            return None
        held = {layout.blocks[0]: first}
        moved = len(first)
        for group in layout.table.blocks:
            if group.presence == "if-flag" and not layout.flagged(first):
                continue
            optional = not layout.required(group, first)
            for block in (block for block in layout.groups[group.name] if block not in held):
                data = yield from self._read(base, block, optional)
                if data is None and not optional:
                    raise self.silence(f"the request for {entry.id} {block.name}")
                if data is None:
                    if group.presence != "optional":
                        yield Notice(
                            f"{entry.id} is saved without its {group.name} blocks, which the "
                            "instrument did not send. Keep a copy of it on a card too."
                        )
                    break
                held[block] = data
                optional = False
                moved += len(data)
                yield Report(moved)
        return layout.join(entry.id, held)

    def _read_first_block(self, item_id: str) -> Session[bytes | None]:
        area = self.map.area(item_id)
        optional = area.table.may_be_silent
        data = yield from self._read(area.base(item_id), area.layout.blocks[0], optional)
        if data is None and not (optional and (yield from self.probe())):
            raise self.silence(f"the request for {item_id}")
        return data

    def _read(self, base: int, block: Block, optional: bool) -> Session[bytes | None]:
        attempts = _OPTIONAL_ATTEMPTS if optional else ATTEMPTS
        return read_block(self.unit, base + block.offset, block.size, attempts)

    def write(self, item: Item, previous: Item | None, mode: Mode, gap: float) -> Session[None]:
        present = dict(self._blocks(previous)) if previous else {}
        changed = [(at, data) for at, data in self._blocks(item) if present.get(at) != data]
        return send_all(self._data_messages(changed, gap))

    def read_parameters(self, parameters: Sequence[Parameter]) -> Session[dict[str, list[int]]]:
        """Reads whole blocks, the only form of request that every model is known to answer."""
        blocks: dict[int, bytes | None] = {}
        silent_items: set[str] = set()
        values = {}
        for parameter in parameters:
            assert isinstance(parameter, RolandParameter)
            place = parameter.place
            if place.address not in blocks and place.item_id not in silent_items:
                base = place.address - place.block.offset
                try:
                    blocks[place.address] = yield from self._read(base, place.block, optional=True)
                except SysexError:
                    # Such as the echo of our own short write, with no instrument behind it.
                    blocks[place.address] = None
                if blocks[place.address] is None:
                    silent_items.add(place.item_id)
                    if not (yield from self.probe()):
                        break
            if raw := parameter.field.extract(blocks.get(place.address) or b""):
                values[parameter.name] = raw
        return values

    def read_memory(self, address: str, size: int | str) -> Session[list[Span]]:
        start = self.parse_address(address)
        length = parse_number(size) if isinstance(size, str) else size
        if not 0 < length < 128**self.model.address_bytes:
            raise SysexError("invalid-value", "The size must be at least 1, and fit an address.")
        places = [
            place for place in self.map.places(start, start + length) if place.area.kind.readable
        ]
        if not places and self.map.locate(start):
            raise SysexError(
                "unsupported", f"The {self.model.name} cannot be asked for that memory."
            )
        if not places:
            raise self._outside_map(f"Nothing readable lies at {self.map.codec.spell(start)}")
        return self._read_span(
            start, start + length, sorted(places, key=lambda place: place.address)
        )

    def _read_span(self, start: int, end: int, places: list[Place]) -> Session[list[Span]]:
        """One request, as asked. Blocks that it fails to bring are then asked for singly."""
        edges = [(max(place.address, start), min(place.end, end)) for place in places]
        buffers = [Buffer(low, high - low) for low, high in edges]
        yield Flush()
        yield from collect(self.unit, start, end - start, buffers)
        answered = [
            place for place, buffer in zip(places, buffers, strict=True) if not buffer.untouched
        ]
        live_items = {place.item_id for place in answered}
        live_groups = {(place.item_id, place.block.group) for place in answered}
        spans = []
        for place, buffer in zip(places, buffers, strict=True):
            data = buffer.data if buffer.complete else None
            expected = (place.item_id, place.block.group) in live_groups or (
                place.area.layout.always_has(place.block)
                and (place.item_id in live_items or not place.area.table.may_be_silent)
            )
            if data is None and (expected or place is places[0]):
                base = place.address - place.block.offset
                if block := (yield from self._read(base, place.block, not expected)):
                    data = block[buffer.address - place.address : buffer.end - place.address]
                    live_items.add(place.item_id)
                elif expected:
                    raise self.silence(f"the request for {place.item_id} {place.block.name}")
            if data is not None:
                spans.append(Span(self.map.codec.spell(buffer.address), data))
        if not spans:
            raise self.silence("the request")
        return spans

    def has_identity(self, code: bytes) -> bool:
        return code.startswith(bytes.fromhex(self.model.identity or "FF"))

    @classmethod
    def opening_questions(cls, drivers: Sequence[Self]) -> list[bytes]:
        return identification.opening_questions([driver.model for driver in drivers])

    @classmethod
    def recognise(cls, drivers: Sequence[Self], heard: Sequence[bytes]) -> Session[list[Found]]:
        return identification.recognise([driver.model for driver in drivers], heard)
