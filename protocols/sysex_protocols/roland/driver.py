"""A Roland as a list of items, parameters and addresses."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Self

from ..errors import SysexError
from ..instrument.assembly import Findings, Message
from ..instrument.driver import Change, Driver, Found, Span
from ..instrument.items import Entry, Item, Kind, Mode
from ..instrument.parameters import Parameter, Setting, Value
from ..models.model import Options
from ..sessions.session import ATTEMPTS, Flush, Notice, Report, Send, Session, send_all
from ..words.explanation import Explanation
from ..words.text import from_hex
from . import dumps, identification
from .explain import explain
from .layout import Block
from .memory_map import MappedModel, Place, RolandParameter
from .messages import DT1, parse_number
from .sessions import REPLY_TIMEOUT, Buffer, Unit, collect, read_block

# Silence may be the right answer here, so it is asked for only often enough to survive one loss.
_OPTIONAL_ATTEMPTS = 2


class RolandDriver(Driver[MappedModel]):
    model_type = MappedModel

    def __init__(self, model: MappedModel, options: Options) -> None:
        super().__init__(model, options)
        self.map = model.map
        self.unit = Unit(self.map.codec, self.device_id, self.timeout(REPLY_TIMEOUT))

    def check_model_file(self) -> None:
        super().check_model_file()
        if len(self.map.areas) < len(self.model.areas):
            raise ValueError("two areas have the same name")
        places = sorted(
            self.map.places(0, 128**self.model.address_bytes), key=lambda each: each.address
        )
        for place, following in pairwise(places):
            if place.end > following.address:
                raise ValueError(f"{place.item_id} and {following.item_id} overlap")
        for area in self.map.areas.values():
            len(area.layout.fields)

    @property
    def silence_causes(self) -> str:
        return (
            f"Likely causes: it is off; its device ID is not {self.device_id + 1} on the panel "
            f"(device_id = 0x{self.device_id:02X}); Receive Exclusive is off; or a cable is "
            "missing (it needs both). Write protect blocks only writes. Try `sysexd detect`."
        )

    @property
    def kinds(self) -> Sequence[Kind]:
        return self.map.kinds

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

    def validate(self, item: Item) -> None:
        self.kind(item.id)
        self._blocks(item)

    def matches(self, wanted: Item, found: Item, before: Item | None = None) -> bool:
        if wanted.form == found.form:
            return self.steady(wanted) == self.steady(found)
        return set(self._blocks(self.steady(wanted))) <= set(self._blocks(self.steady(found)))

    def write(self, item: Item, previous: Item | None, mode: Mode, gap: float) -> Session[None]:
        present = dict(self._blocks(previous)) if previous else {}
        changed = [(at, data) for at, data in self._blocks(item) if present.get(at) != data]
        return send_all(self._data_messages(changed, gap))

    def touched_by(self, messages: Sequence[bytes]) -> set[str]:
        return {
            place.item_id
            for parsed in filter(None, map(self.map.codec.parse, messages))
            if parsed.command == DT1 and parsed.device_id in (self.device_id, 0x7F)
            for place in self.map.covering(parsed.address, len(parsed.payload))
        }

    def owns(self, frame: bytes) -> bool:
        return self.map.codec.owns(frame)

    def messages(self, items: Sequence[Item]) -> list[Send]:
        runs: list[tuple[int, bytes]] = []
        for address, data in (block for item in items for block in self._blocks(item)):
            if self.model.contiguous and runs and runs[-1][0] + len(runs[-1][1]) == address:
                runs[-1] = (runs[-1][0], runs[-1][1] + data)
            else:
                runs.append((address, data))
        return self._data_messages(runs, self.gap)

    def _blocks(self, item: Item) -> list[tuple[int, bytes]]:
        area = self.map.area(item.id)
        base = area.base(item.id)
        return [(base + block.offset, data) for block, data in area.layout.split(item).items()]

    def _data_messages(self, runs: Iterable[tuple[int, bytes]], gap: float) -> list[Send]:
        most = self.model.max_data
        return [
            Send(self.map.codec.data(self.device_id, address + at, data[at : at + most]), gap)
            for address, data in runs
            for at in range(0, len(data), most)
        ]

    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        return dumps.assemble(messages, self.map, findings)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.map.parameters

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

    def plan_settings(self, settings: Sequence[Setting]) -> Change:
        runs = []
        for parameter, raw in settings:
            assert isinstance(parameter, RolandParameter)
            field = parameter.field
            runs.append((parameter.place.address + field.offset, field.encode(raw)))
        return Change(self._data_messages(runs, self.gap))

    def values(self, item: Item) -> dict[str, Value]:
        return self.map.area(item.id).layout.values(item)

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

    def plan_memory_write(self, address: str, data: bytes) -> Change:
        start = self.parse_address(address)
        pieces = self.map.cut(start, self.checked_data(data))
        if pieces is None:
            # Firmware updates are DT1 messages too.
            raise self._outside_map(
                f"A write of this length at {self.map.codec.spell(start)} does not fit"
            )
        runs = [(place.address + offset, piece) for place, offset, piece in pieces]
        return Change(self._data_messages(runs, self.gap))

    def parse_address(self, text: str) -> int:
        if len(from_hex(text)) != self.model.address_bytes:
            raise SysexError(
                "invalid-value",
                f"An address of the {self.model.name} has {self.model.address_bytes} bytes, "
                f"like '{self.map.codec.spell(0)}'.",
            )
        return parse_number(text)

    @staticmethod
    def checked_data(data: bytes) -> bytes:
        if not data or not data.isascii():
            raise SysexError("invalid-value", "The data must be one or more bytes from 00 to 7F.")
        return data

    def _outside_map(self, what: str) -> SysexError:
        starts = ", ".join(
            f"{name} {self.map.codec.spell(area.first)}" for name, area in self.map.areas.items()
        )
        return SysexError(
            "outside-map", f"{what} in the {self.model.name}'s map. It has: {starts}."
        )

    @classmethod
    def explain(cls, frame: bytes, drivers: Sequence[Self]) -> Explanation | None:
        return explain(frame, [driver.model for driver in drivers])

    @classmethod
    def detect(cls, drivers: Sequence[Self]) -> Session[list[Found]]:
        return identification.detect([driver.model for driver in drivers])
