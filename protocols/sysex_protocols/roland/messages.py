"""RQ1 and DT1 as bytes. Addresses are plain integers everywhere but on the wire."""

from typing import NamedTuple

from ..errors import SysexError
from ..values.text import from_hex, to_hex

MAKER = b"\xf0\x41"
RQ1 = 0x11
DT1 = 0x12
WSD, RQD, DAT, ACK, EOD, ERR, RJC = 0x40, 0x41, 0x42, 0x43, 0x45, 0x4E, 0x4F
#: The handshake's messages that have no address.
BARE = (ACK, EOD, ERR, RJC)


def to_number(digits: bytes) -> int:
    """Reads a number in base 128, high digit first."""
    value = 0
    for digit in digits:
        value = value << 7 | digit
    return value


def to_digits(value: int, width: int) -> bytes:
    return bytes(value >> shift & 0x7F for shift in range(7 * (width - 1), -1, -7))


def parse_number(text: str) -> int:
    """Reads an address or a size as the manuals spell it, like `10 00 04 00`."""
    digits = from_hex(text)
    if not digits or not digits.isascii():
        raise SysexError(
            "invalid-value",
            f"{text[:40]!r} is not a Roland address or size. Write bytes from 00 to 7F.",
            cause="not-an-address",
        )
    return to_number(digits)


def to_nibbles(value: int, count: int) -> bytes:
    return bytes(value >> shift & 0x0F for shift in range(4 * (count - 1), -1, -4))


def from_nibbles(nibbles: bytes) -> int:
    value = 0
    for nibble in nibbles:
        value = value << 4 | nibble
    return value


def checksum(body: bytes) -> int:
    return -sum(body) & 0x7F


class Parsed(NamedTuple):
    device_id: int
    command: int
    address: int
    #: The data of a DT1, or the size of an RQ1.
    payload: bytes
    checksum: int
    expected_checksum: int

    @property
    def intact(self) -> bool:
        return self.checksum == self.expected_checksum


class Codec(NamedTuple):
    model_id: bytes
    address_bytes: int

    def request(self, device_id: int, address: int, size: int, command: int = RQ1) -> bytes:
        return self._frame(device_id, command, address, to_digits(size, self.address_bytes))

    def data(self, device_id: int, address: int, data: bytes, command: int = DT1) -> bytes:
        return self._frame(device_id, command, address, data)

    def bare(self, device_id: int, command: int) -> bytes:
        return MAKER + bytes([device_id]) + self.model_id + bytes([command, 0xF7])

    def command(self, frame: bytes) -> int | None:
        """Gives the frame's command, or None for another model's frame."""
        at = 3 + len(self.model_id)
        return frame[at] if self.owns(frame) and len(frame) > at + 1 else None

    def spell(self, address: int) -> str:
        return to_hex(to_digits(address, self.address_bytes))

    def owns(self, frame: bytes) -> bool:
        return frame.startswith(MAKER) and frame.startswith(self.model_id, 3)

    def parse(self, frame: bytes) -> Parsed | None:
        """Parses a frame. Gives None for another model's, or one too short for an address."""
        start = 4 + len(self.model_id)
        body = frame[start:-2]
        if not self.owns(frame) or len(body) <= self.address_bytes:
            return None
        address, payload = to_number(body[: self.address_bytes]), body[self.address_bytes :]
        return Parsed(frame[2], frame[start - 1], address, payload, frame[-2], checksum(body))

    def _frame(self, device_id: int, command: int, address: int, payload: bytes) -> bytes:
        body = to_digits(address, self.address_bytes) + payload
        head = MAKER + bytes([device_id]) + self.model_id + bytes([command])
        return head + body + bytes([checksum(body), 0xF7])
