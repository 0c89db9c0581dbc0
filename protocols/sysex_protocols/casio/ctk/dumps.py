"""Assembles sets from loose messages: a file, or a dump that the keyboard started."""

from collections.abc import Callable, Sequence

from ...instrument.assembly import Findings, Message
from ...instrument.items import Item
from ...interruption import interruptible
from ...sessions.session import Send
from ..common import NOWHERE, PACKET, Address, number
from . import directory, messages
from .image import Collector
from .messages import BULK, Action
from .sessions import MAX_ERRORS

_REQUESTS = (Action.IPR, Action.OBR, Action.HBR)


class _OpenSet:
    def __init__(self, item_id: str, first: Message, first_number: int) -> None:
        self.item_id = item_id
        self.first = first
        self.collector = Collector([first_number])
        #: Bad copies that no good one has replaced yet.
        self.damaged: list[tuple[Message, str]] = []
        self.broken = False


class Assembler:
    def __init__(self, item_at: Callable[[Address], str | None], findings: Findings) -> None:
        self._item_at = item_at
        self._findings = findings
        self._open: dict[bytes, _OpenSet] = {}
        self._items: list[Item] = []
        self._first_number = 0

    def assemble(self, loose: Sequence[Message]) -> list[Item]:
        self._first_number = _first_number([message.data for message in loose])
        for message in interruptible(loose):
            self._take(message)
        for address in list(self._open):
            self._close(address, ended=False)
        return self._items

    def _take(self, message: Message) -> None:
        header = messages.header(message.data)
        if header is None and message.data.startswith(messages.FAMILY):
            self._findings.reject(message, "malformed", "a malformed message")
        elif header is None:
            self._findings.pass_over(message)
        elif header.action in BULK:
            self._take_packet(message, header.address)
        elif header.action in _REQUESTS:
            self._findings.reject(message, "request", f"a request ({header.action.name}), not data")
        elif header.action is Action.IPS:
            self._findings.reject(message, "outside-map", "a single parameter, not part of a set")
        elif header.action in (Action.EOD, Action.RJC):
            for address in list(self._open):
                if header.address in (address, NOWHERE.encode()):
                    self._close(address, ended=header.action is Action.EOD)

    def _take_packet(self, message: Message, address: bytes) -> None:
        item_id = self._item_at(Address.decode(address))
        if item_id is None:
            self._findings.reject(
                message, "outside-map", f"{Address.decode(address)} is no user set"
            )
            return
        packet = messages.packet(message.data)
        current = self._open.get(address)
        padding_words = {packet.padding[at : at + 3] for at in range(0, len(packet.padding), 3)}
        if len(padding_words) > 1:
            # Nothing can be asked again here, and the length is outside the checksum.
            packet = packet._replace(fault=f"data follows its length of {packet.length}")
        starts_over = packet.number == self._first_number and not packet.fault
        if current and starts_over and len(current.collector.packets) > 1:
            self._close(address, ended=False)
        current = self._open.setdefault(address, _OpenSet(item_id, message, self._first_number))
        if packet.fault:
            current.damaged.append((message, packet.fault))
            return
        verdict = current.collector.add(packet)
        current.broken |= verdict == "misplaced"
        if verdict == "new":
            for copy, fault in current.damaged:
                self._findings.note(copy, "resent", f"{fault}; a good copy followed")
            current.damaged.clear()

    def _close(self, address: bytes, *, ended: bool) -> None:
        current = self._open.pop(address)
        collector = current.collector
        for copy, fault in current.damaged:
            self._findings.reject(copy, "bad-checksum", fault)
        if current.broken or current.damaged:
            reason = f"packet {collector.expected} is missing or damaged"
        elif not ended and collector.length % PACKET == 0:
            reason = "it has no end (EOD), so more packets may have followed"
        else:
            if collector.length:
                self._items.append(collector.image().item(current.item_id))
            return
        self._findings.reject(current.first, "incomplete", f"{current.item_id}: {reason}")


def _first_number(frames: Sequence[bytes]) -> int:
    """Tells whether these frames number their packets from 0 or from 1.

    It is 1 only if several sets all begin there, since one set may just have lost its first packet.
    """
    lowest: dict[bytes, int] = {}
    for frame in interruptible(frames):
        if (header := messages.header(frame)) and header.action in BULK:
            seen = messages.packet(frame).number
            lowest[header.address] = min(seen, lowest.get(header.address, seen))
    return 1 if len(lowest) > 1 and set(lowest.values()) == {1} else 0


def touched(
    frames: Sequence[bytes], item_at: Callable[[Address], str | None], every_set: list[str]
) -> set[str]:
    """Gives the sets that these messages write to or delete."""
    parts = [directory.CATEGORY, directory.MEMORY, directory.NUMBER]
    selected: dict[int, int] = {}
    addresses = []
    for frame in frames:
        header = messages.header(frame)
        if header is not None and header.action in BULK:
            addresses.append(Address.decode(header.address))
        elif header is not None and header.action is Action.IPS:
            location, _, _, data = messages.parameter_fields(frame)
            if location.address.category != directory.SYSTEM.category:
                addresses.append(location.address)
            elif location.id in parts:
                selected[location.id] = number(data)
            elif location.id == directory.DELETE:
                if len(selected) < len(parts):
                    return set(every_set)  # It deletes whichever set was selected last.
                addresses.append(Address(*(selected[part] for part in parts)))
    return set(filter(None, map(item_at, set(addresses))))


def answer(frame: bytes, heard: Sequence[Message]) -> list[Send]:
    """Answers a handshake packet with ACK, ERR or RJC, given the frames that came before it."""
    header = messages.header(frame)
    if header is None or header.action is not Action.HBS:
        return []
    action = Action.ACK
    if _is_damaged_packet(frame):
        earlier = [message.data for message in heard[-MAX_ERRORS:]]
        exhausted = sum(map(_is_damaged_packet, earlier)) == MAX_ERRORS
        action = Action.RJC if exhausted else Action.ERR
    return [Send(messages.control(action, Address.decode(header.address)))]


def _is_damaged_packet(frame: bytes) -> bool:
    header = messages.header(frame)
    return header is not None and header.action in BULK and bool(messages.packet(frame).fault)
