"""The dialect's frames as bytes."""

import zlib
from enum import IntEnum
from typing import NamedTuple

from ...instrument.redaction import Contents
from ..common import Address, number, septets

#: This is the CT-X's head. Other models speak the dialect under their own ID, passed as `head`.
HEAD = bytes.fromhex("F0 44 19 01 7F")
_CRC_SIZE = 5
_IMAGE_START = 12
_PARAMETER_DATA = 24


class Action(IntEnum):
    IPR = 0x00
    IPS = 0x01
    OBR = 0x02
    OBS = 0x03
    HBR = 0x04
    HBS = 0x05
    SBS = 0x08
    EXI = 0x09
    ACK = 0x0A
    RJC = 0x0B
    ESS = 0x0D
    EBS = 0x0E
    ERR = 0x0F


class Start(IntEnum):
    """What the sender of SBS is about to do."""

    ONE_WAY_REQUEST = 0
    ONE_WAY_SEND = 1
    HANDSHAKE_REQUEST = 2
    HANDSHAKE_SEND = 3


class Fault(IntEnum):
    """The code in an ERR."""

    TIMEOUT = 0
    FORMAT = 1
    CRC = 2


BULK = (Action.OBS, Action.HBS)
_ACTIONS = {action.value: action for action in Action}
_LENGTHS = {Action.SBS: 8, Action.EXI: 7, Action.ERR: 8, Action.IPR: _PARAMETER_DATA + 1}


class Packet(NamedTuple):
    data: bytes
    fault: Fault | None = None
    reason: str = ""


class ParameterMessage(NamedTuple):
    action: Action
    address: Address
    #: Four indexes, highest dimension first.
    block: tuple[int, ...]
    id: int
    first: int
    length: int
    data: bytes = b""

    def encode(self, head: bytes = HEAD) -> bytes:
        numbers = (*self.block, self.id, self.first, self.length - 1)
        fields = b"".join(septets(value, 2) for value in numbers)
        return head + bytes([self.action]) + self.address.encode() + fields + self.data + b"\xf7"

    @classmethod
    def decode(cls, frame: bytes) -> "ParameterMessage":
        *block, parameter, first, last = (
            number(frame[start : start + 2]) for start in range(10, _PARAMETER_DATA, 2)
        )
        data = frame[_PARAMETER_DATA:-1]
        return cls(
            Action(frame[5]), address_of(frame), tuple(block), parameter, first, last + 1, data
        )


def action_of(frame: bytes, head: bytes = HEAD) -> Action | None:
    """Gives a frame's action, or None for other makers' frames and for mangled ones."""
    if len(frame) < 7 or not frame.startswith(head[:4]) or frame[5] not in _ACTIONS:
        return None
    action = _ACTIONS[frame[5]]
    if action in BULK:
        fits = len(frame) >= 11
    elif action is Action.IPS:
        fits = len(frame) > _PARAMETER_DATA
    else:
        fits = len(frame) == _LENGTHS.get(action, 11)
    return action if fits else None


def address_of(frame: bytes) -> Address:
    return Address.decode(frame[6:10])


def control(action: Action, address: Address, head: bytes = HEAD) -> bytes:
    return head + bytes([action]) + address.encode() + b"\xf7"


def start(kind: Start, head: bytes = HEAD) -> bytes:
    return head + bytes([Action.SBS, kind, 0xF7])


def error(fault: Fault, head: bytes = HEAD) -> bytes:
    return head + bytes([Action.ERR, fault, 0xF7])


def bulk(action: Action, address: Address, data: bytes, head: bytes = HEAD) -> bytes:
    """Builds a data packet, whose image is one little-endian bit stream in 7-bit groups."""
    packed = septets(int.from_bytes(data, "little"), _packed_size(len(data)))
    body = head + bytes([action]) + address.encode() + septets(len(data), 2) + packed
    return body + _crc(body) + b"\xf7"


def _crc(body: bytes) -> bytes:
    return septets(zlib.crc32(body[1:]), _CRC_SIZE)


def contents(frame: bytes, head: bytes) -> Contents | None:
    """Says where a frame holds the player's data, so that a report can blank it.

    Parameters hold none: the only ones ever read are the model's name, and whether a set exists.
    """
    if (action := action_of(frame, head)) is None:
        return None
    if action not in BULK:
        return Contents.none(frame)
    end = len(frame) - 1 - _CRC_SIZE
    return Contents(_IMAGE_START, end, _crc) if end >= _IMAGE_START else None


def packet(frame: bytes) -> Packet:
    body, crc = frame[: -1 - _CRC_SIZE], number(frame[-1 - _CRC_SIZE : -1])
    length, packed = number(body[10:_IMAGE_START]), body[_IMAGE_START:]
    if len(body) < _IMAGE_START or len(packed) != _packed_size(length):
        return Packet(b"", Fault.FORMAT, f"{len(packed)} image bytes do not fit its length")
    if crc != (expected := zlib.crc32(body[1:])):
        return Packet(b"", Fault.CRC, f"bad checksum {crc:08X}, should be {expected:08X}")
    return Packet(number(packed).to_bytes(length + 1, "little")[:length])


def _packed_size(length: int) -> int:
    return -(-8 * length // 7)
