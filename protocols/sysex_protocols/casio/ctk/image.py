"""A set's image, and its assembly from packets."""

from typing import Literal, NamedTuple

from ...items import Item
from ..common import MAX_SET, PACKET, Address, packets
from . import messages
from .messages import Action, Packet


class Image(NamedTuple):
    """Whole words and the true length.

    The manual does not say which byte of a word comes first in memory. In an image of odd
    length the last real byte may therefore lie where we expect padding, so padding is kept.
    """

    words: bytes
    length: int

    @classmethod
    def of(cls, item: Item) -> "Image":
        pad = bytes.fromhex(item.form.get("pad", "00")) if len(item.data) % 2 else b""
        return cls(item.data + pad, len(item.data))

    def item(self, item_id: str, name: str = "", data_type: int | None = None) -> Item:
        pad = self.words[self.length :]
        form = {"pad": pad.hex()} if any(pad) else {}
        return Item(item_id, self.words[: self.length], form, name, data_type)

    def frame(self, action: Action, address: Address, number: int, words: bytes) -> bytes:
        length = min(PACKET, self.length - number * PACKET)
        return messages.bulk(action, address, number, words, length)

    def frames(self, action: Action, address: Address) -> list[bytes]:
        return [self.frame(action, address, *packet) for packet in packets(self.words)]


class Collector:
    """Accepts packets only in order, since the checksum does not cover their numbers."""

    def __init__(self) -> None:
        self._packets: list[Packet] = []
        self.length = 0

    @property
    def expected(self) -> int:
        return len(self._packets)

    def add(self, packet: Packet) -> Literal["new", "repeat", "misplaced"]:
        if packet.number < self.expected:
            return "repeat" if self._packets[packet.number] == packet else "misplaced"
        # Only the last packet may be short, so its offset is its number times 128.
        if packet.number != self.expected or self.length != self.expected * PACKET:
            return "misplaced"
        if self.length >= MAX_SET:
            return "misplaced"
        self._packets.append(packet)
        self.length += packet.length
        return "new"

    def image(self) -> Image:
        packed = b"".join(packet.packed for packet in self._packets)
        return Image(messages.unpack(packed), self.length)
