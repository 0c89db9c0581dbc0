"""The 13 actions as bytes (section 19)."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from ...instrument.redaction import Contents
from ..common import PACKET, Address, number, septets

# Section 18.2 prints 16 02. That is another family, to which our read request is a write.
HEAD = bytes.fromhex("F0 44 16 01 7F")
#: The keyboard has no device ID of its own, so whichever one it sends is accepted.
FAMILY = HEAD[:4]
MAX_MESSAGE = 256
PARAMETER_OVERHEAD = 20
_IMAGE_START = 15


class Action(IntEnum):
    NOP = 0x00
    IPR = 0x01
    IPS = 0x02
    OBR = 0x03
    OBS = 0x04
    HBR = 0x05
    HBS = 0x06
    ACK = 0x0A
    BSY = 0x0B
    RJC = 0x0C
    EOD = 0x0D
    EOS = 0x0E
    ERR = 0x0F


_ACTIONS = {action.value: action for action in Action}
BULK = (Action.OBS, Action.HBS)


class Header(NamedTuple):
    action: Action
    #: The four address bytes as sent.
    address: bytes


class Packet(NamedTuple):
    number: int
    length: int
    packed: bytes
    fault: str = ""
    #: What followed its stated length, in wire form.
    padding: bytes = b""
    bad_checksum: bool = False


class Location(NamedTuple):
    """The address, the block and the ID that together name one parameter."""

    address: Address
    block: int
    id: int


def header(frame: bytes) -> Header | None:
    """Reads a frame's header. Gives None for other makers' frames, and for mangled ones."""
    if len(frame) < 7 or not frame.startswith(FAMILY) or frame[5] not in _ACTIONS:
        return None
    action = _ACTIONS[frame[5]]
    if action in BULK:
        fits = len(frame) >= 11
    elif action is Action.NOP:
        fits = len(frame) == 7
    elif action in (Action.IPR, Action.IPS):
        fits = len(frame) >= PARAMETER_OVERHEAD
    else:
        fits = len(frame) == 11
    return Header(action, frame[6:10]) if fits else None


def nop() -> bytes:
    return HEAD + bytes([Action.NOP, 0xF7])


def control(action: Action, address: Address) -> bytes:
    return HEAD + bytes([action]) + address.encode() + b"\xf7"


def checksum(packed: bytes) -> int:
    return -sum(packed) & 0x7F


def bulk(action: Action, address: Address, packet: int, words: bytes, length: int) -> bytes:
    """Builds a data packet.

    `words` is the packet's part of the padded image, and `length` leaves the padding out.
    """
    packed = pack(words)
    numbers = address.encode() + septets(packet, 3) + septets(length, 2)
    return HEAD + bytes([action]) + numbers + packed + bytes([checksum(packed), 0xF7])


def packet(frame: bytes) -> Packet:
    if len(frame) < _IMAGE_START + 2:
        return Packet(0, 0, b"", "it was cut off")
    length = frame[13] | frame[14] << 7
    packed = frame[_IMAGE_START:-2]
    needed = (length + 1) // 2 * 3
    padded = needed < len(packed) <= PACKET // 2 * 3 and len(packed) % 3 == 0
    fault, bad_checksum = "", False
    if len(packed) != needed and not padded:
        fault = f"{len(packed)} image bytes do not fit its length of {length}"
    elif checksum(packed) != frame[-2]:
        fault = f"bad checksum {frame[-2]:02X}, should be {checksum(packed):02X}"
        bad_checksum = True
    elif packed[2:needed:3].translate(None, b"\0\1\2\3"):
        fault = "a word has more than 16 bits"
    number = frame[10] | frame[11] << 7 | frame[12] << 14
    return Packet(number, length, packed[:needed], fault, packed[needed:], bad_checksum)


def contents(frame: bytes, private: Callable[[Location], bool]) -> Contents | None:
    """Says where a frame holds the player's data, so that a report can blank it."""
    if (found := header(frame)) is None:
        return None
    if found.action in BULK and len(frame) >= _IMAGE_START + 2:
        return Contents(
            _IMAGE_START, len(frame) - 2, lambda body: bytes([checksum(body[_IMAGE_START:])])
        )
    if found.action is Action.IPS and private(parameter_fields(frame)[0]):
        return Contents(PARAMETER_OVERHEAD - 1, len(frame) - 1)
    return Contents.none(frame)


def parameter_request(location: Location, index: int, count: int) -> bytes:
    return HEAD + bytes([Action.IPR]) + _locate(location, index, count) + b"\xf7"


def parameter_data(location: Location, index: int, elements: list[int], bits: int) -> bytes:
    data = b"".join(septets(element, width(bits)) for element in elements)
    return HEAD + bytes([Action.IPS]) + _locate(location, index, len(elements)) + data + b"\xf7"


def _locate(location: Location, index: int, count: int) -> bytes:
    numbers = septets(location.block, 3) + septets(location.id, 2)
    return location.address.encode() + numbers + septets(index, 2) + septets(count - 1, 2)


def parameter_fields(frame: bytes) -> tuple[Location, int, int, bytes]:
    """Gives the location, first index, element count and data of an IPR or IPS."""
    location = Location(Address.decode(frame[6:10]), number(frame[10:13]), number(frame[13:15]))
    return location, number(frame[15:17]), number(frame[17:19]) + 1, frame[19:-1]


def width(bits: int) -> int:
    """Gives the number of 7-bit bytes that an element of so many bits needs."""
    return -(-bits // 7)


def elements(data: bytes, bits: int) -> list[int]:
    step = width(bits)
    return [number(data[start : start + step]) for start in range(0, len(data), step)]


# Whole images are converted a column at a time, since a loop over words would stall the daemon.


def _table(shift: int, mask: int) -> bytes:
    return bytes((byte << shift if shift >= 0 else byte >> -shift) & mask for byte in range(256))


_LOW_7, _TOP_BIT, _TOP_2 = _table(0, 0x7F), _table(-7, 1), _table(-6, 3)
_UP_1, _DOWN_1, _UP_6, _UP_7 = _table(1, 0x7F), _table(-1, 0x3F), _table(6, 0xFF), _table(7, 0xFF)


def _merge(first: bytes, second: bytes) -> bytes:
    return (int.from_bytes(first) | int.from_bytes(second)).to_bytes(len(first))


def pack(words: bytes) -> bytes:
    """Packs each 16-bit word as three 7-bit groups (19.3.16), with its first byte as the low."""
    low, high = words[0::2], words[1::2]
    packed = bytearray(3 * len(low))
    packed[0::3] = low.translate(_LOW_7)
    packed[1::3] = _merge(low.translate(_TOP_BIT), high.translate(_UP_1))
    packed[2::3] = high.translate(_TOP_2)
    return bytes(packed)


def unpack(packed: bytes) -> bytes:
    first, second, third = packed[0::3], packed[1::3], packed[2::3]
    words = bytearray(2 * len(first))
    words[0::2] = _merge(first, second.translate(_UP_7))
    words[1::2] = _merge(second.translate(_DOWN_1), third.translate(_UP_6))
    return bytes(words)
