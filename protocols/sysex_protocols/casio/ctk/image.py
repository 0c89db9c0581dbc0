"""A set's image, and its assembly from packets."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from ...instrument.items import Item
from ..common import MAX_SET, PACKET, Address, packets
from . import messages
from .messages import Action, Packet

_MOST_PACKETS = MAX_SET // PACKET


class Image(NamedTuple):
    """A set's data as whole 16-bit words, with its true length in bytes.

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

    def __init__(self, first_numbers: Collection[int] = (0, 1)) -> None:
        self._first_numbers = first_numbers
        self.packets: list[Packet] = []
        self.length = 0

    @property
    def expected(self) -> int:
        return self.packets[-1].number + 1 if self.packets else 0

    def add(self, packet: Packet) -> Literal["new", "repeat", "misplaced"]:
        if not self.packets:
            if packet.number not in self._first_numbers:
                return "misplaced"
        elif not self._follows(packet):
            index = packet.number - self.packets[0].number
            return "repeat" if self.packets[index : index + 1] == [packet] else "misplaced"
        self.packets.append(packet)
        self.length += packet.length
        return "new"

    def _follows(self, packet: Packet) -> bool:
        last = self.packets[-1]
        if packet.number != last.number + 1 or not last.length or len(self.packets) > _MOST_PACKETS:
            return False
        # Padding, or half a word, can only be the end of the data.
        data_has_ended = last.padding or last.length % 2 or self.length >= MAX_SET
        return not packet.length or not data_has_ended

    @property
    def is_as_documented(self) -> bool:
        """Says whether the packets count from 0 and have no padding, as in the manual.

        If not, the real cause may be a lost first packet or a garbled length.
        """
        from_zero = not self.packets or not self.packets[0].number
        return from_zero and not any(packet.padding for packet in self.packets[-2:])

    def image(self) -> Image:
        packed = b"".join(packet.packed for packet in self.packets)
        return Image(messages.unpack(packed), self.length)
