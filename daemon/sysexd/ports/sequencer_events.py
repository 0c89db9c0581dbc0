"""MIDI bytes as the ALSA sequencer's events, and back."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

#: The size of an event. What follows a SysEx event is stored, and read, in units of it.
CELL = 28
PORT_EXIT = 64

_EVENT = struct.Struct("=BBxB8x4B12s")
_NOTE = struct.Struct("=BBB9x")
_CONTROL = struct.Struct("=B3xIi")
_LENGTH = struct.Struct("=I8x")
_SYSEX, _VARIABLE, _LENGTH_KINDS, _DIRECT = 130, 4, 12, 253
_CENTRE = 0x2000

_TYPES = {
    0x80: 7,
    0x90: 6,
    0xA0: 8,
    0xB0: 10,
    0xC0: 11,
    0xD0: 12,
    0xE0: 13,
    0xF1: 22,
    0xF2: 20,
    0xF3: 21,
    0xF6: 40,
    0xF8: 36,
    0xF9: 37,
    0xFA: 30,
    0xFB: 31,
    0xFC: 32,
    0xFE: 42,
    0xFF: 41,
}
_STATUSES = {kind: status for status, kind in _TYPES.items()}
# Only programs send these: a 14-bit controller, and the two kinds of parameter number.
_CONTROL_14, _PARAMETER_CONTROLLERS = 14, {15: (99, 98), 16: (101, 100)}


class Address(NamedTuple):
    client: int
    port: int


SUBSCRIBERS = Address(254, 253)


class Event(NamedTuple):
    type: int
    data: bytes


def encode(data: bytes, source: Address, target: Address) -> bytes:
    """Makes an event of one message, or of any piece of a SysEx."""
    status = data[0] & 0xF0 if data[0] < 0xF0 else data[0]
    if status not in _TYPES:
        body = _LENGTH.pack(len(data))
        return _EVENT.pack(_SYSEX, _VARIABLE, _DIRECT, *source, *target, body) + data
    channel = data[0] - status
    first, second = data[1:3].ljust(2, b"\0")
    if status <= 0xA0:
        body = _NOTE.pack(channel, first, second)
    elif status == 0xB0:
        body = _CONTROL.pack(channel, first, second)
    else:
        value = first | second << 7
        if status == 0xE0:
            # The sequencer's pitch bend is signed.
            value -= _CENTRE
        body = _CONTROL.pack(channel, 0, value)
    return _EVENT.pack(_TYPES[status], 0, _DIRECT, *source, *target, body)


def split(read: bytes) -> Iterator[Event]:
    at = 0
    while at < len(read):
        kind, flags, *_, body = _EVENT.unpack_from(read, at)
        at += CELL
        if flags & _LENGTH_KINDS == _VARIABLE:
            [length] = _LENGTH.unpack(body)
            body = read[at : at + length]
            at += length + -length % CELL
        elif kind == _SYSEX:
            continue
        yield Event(kind, body)


def decode(event: Event) -> bytes:
    """Gives an event's MIDI bytes, or none for an event that is not MIDI."""
    if event.type == _SYSEX:
        return event.data
    if len(event.data) != _CONTROL.size:
        return b""
    channel, number, value = _CONTROL.unpack(event.data)
    channel &= 0x0F
    if event.type == _CONTROL_14 and number < 32:
        return _message(0xB0 | channel, number, value >> 7, number + 32, value)
    if event.type == _CONTROL_14:
        return _message(0xB0 | channel, number, value)
    if event.type in _PARAMETER_CONTROLLERS:
        high, low = _PARAMETER_CONTROLLERS[event.type]
        return _message(0xB0 | channel, high, number >> 7, low, number, 6, value >> 7, 38, value)
    match _STATUSES.get(event.type):
        case None:
            return b""
        case 0x80 | 0x90 | 0xA0 as status:
            return _message(status | channel, *event.data[1:3])
        case 0xB0:
            return _message(0xB0 | channel, number, value)
        case 0xC0 | 0xD0 as status:
            return _message(status | channel, value)
        case 0xE0:
            return _message(0xE0 | channel, value + _CENTRE, value + _CENTRE >> 7)
        case 0xF1 | 0xF3 as status:
            return _message(status, value)
        case 0xF2:
            return _message(0xF2, value, value >> 7)
        case status:
            return _message(status)


def _message(status: int, *values: int) -> bytes:
    return bytes([status, *(value & 0x7F for value in values)])
