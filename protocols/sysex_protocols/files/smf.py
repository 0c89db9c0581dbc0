"""Standard MIDI Files.

Reading is our own, because mido turns a SysEx that is split over events into several
complete-looking messages, and rejects a whole file for one bad byte. In writing, SysEx bypasses
mido's messages, which take 30 bytes of memory for each of theirs.
"""

import math
import re
import struct
from collections.abc import Iterator, Sequence

import mido
from mido.midifiles.meta import encode_variable_int

from ..errors import SysexError, plural
from ..interruption import checkpoint, interruptible
from ..midi.framing import DIN_BYTE_SECONDS, END, SYSEX, Frame, Framer, message_length
from ..sessions.session import Send

DAMAGED = "damaged track"

_HEADER = re.compile(rb"MThd\0\0(?:\0[\x06-\xff]|[\x01-\xff].)", re.DOTALL)
_MAX_WRAPPER = 512
_META, _TEMPO, _END_OF_TRACK = 0xFF, 0x51, 0x2F
_DEFAULT_TEMPO = 500_000
_TEMPO_CHANGES = 100


def find_header(data: bytes) -> int | None:
    """Gives the offset at which a MIDI file begins, after any RIFF or MacBinary wrapper."""
    header = _HEADER.search(data, 0, _MAX_WRAPPER)
    return None if header is None or data[0] == SYSEX else header.start()


def read(data: bytes, start: int, most: int) -> list[tuple[float, Frame]]:
    """Gives every message and faulty piece with its time in seconds, in playing order."""
    position = start + 8 + int.from_bytes(data[start + 4 : start + 8])
    if len(data) < position:
        raise SysexError("bad-file", "The MIDI file is cut off in its header. Find another copy.")
    file_format, track_count, division = struct.unpack_from(">HHH", data, start + 8)
    events: list[tuple[int, Frame | int]] = []
    tracks = first_tick = 0
    while position + 8 <= len(data):
        checkpoint()
        tag, length = struct.unpack_from(">4sI", data, position)
        position += 8
        if tag == b"MTrk":
            tracks += 1
            for tick, event in _Track(data, position, position + length).events():
                events.append((first_tick + tick, event))
                if len(events) > most + _TEMPO_CHANGES:
                    raise SysexError("too-large", f"The file has over {most} events. Split it.")
            # The tracks of format 2 follow each other, where the others' play together.
            first_tick = events[-1][0] if events and file_format == 2 else 0
        position += length
    events.sort(key=lambda event: event[0])
    timed = list(_in_seconds(events, division))
    if tracks < track_count:
        fault = f"{DAMAGED}: it has {tracks} of {plural(track_count, 'track')}"
        timed.append((math.inf, Frame(b"", len(data), fault)))
    return timed


def _in_seconds(
    events: list[tuple[int, Frame | int]], division: int
) -> Iterator[tuple[float, Frame]]:
    tempo = _DEFAULT_TEMPO
    seconds, last_tick = 0.0, 0
    for tick, event in interruptible(events):
        if division & 0x8000:
            per_tick = 1 / ((256 - (division >> 8)) * (division & 0xFF or 1))
        else:
            per_tick = tempo / 1e6 / (division or 1)
        seconds += (tick - last_tick) * per_tick
        last_tick = tick
        if isinstance(event, int):
            tempo = event
        else:
            yield seconds, event


class _Track:
    def __init__(self, data: bytes, start: int, end: int) -> None:
        self._data = data
        self._position = start
        self._cut_short = end > len(data)
        self._end = min(end, len(data))
        self._framer = Framer()
        self._sysex_start = (0, 0)
        self._tick = 0

    def events(self) -> Iterator[tuple[int, Frame | int]]:
        """Yields the track's messages and tempo changes, each with its tick."""
        try:
            yield from self._events()
            fault = "the file ends inside it" if self._cut_short else ""
        except ValueError as error:
            fault = str(error)
        tick, offset = self._sysex_start
        for frame in self._framer.finish():
            yield tick, frame._replace(offset=offset)
        if fault:
            yield self._tick, Frame(b"", self._position, f"{DAMAGED}: {fault}")

    def _events(self) -> Iterator[tuple[int, Frame | int]]:
        running_status = 0
        while self._position < self._end:
            checkpoint()
            self._tick += self._number()
            offset = self._position
            status = self._take(1)[0]
            if status == _META:
                kind, content = self._take(1)[0], self._take(self._number())
                if kind == _TEMPO and len(content) == 3:
                    yield self._tick, int.from_bytes(content)
                elif kind == _END_OF_TRACK and not any(self._data[self._position : self._end]):
                    return
            elif status in (SYSEX, END):
                # An F7 event carries on an open SysEx, or else holds any bytes at all.
                content = self._take(self._number())
                if status == SYSEX:
                    content = bytes([SYSEX]) + content
                yield from self._stream(content, offset)
            else:
                if status < 0x80:
                    self._position -= 1
                    status = running_status
                if not 0x80 <= status < SYSEX:
                    raise ValueError("an event has no valid status byte")
                running_status = status
                message = bytes([status]) + self._take(message_length(status) - 1)
                fault = "" if message[1:].isascii() else f"{DAMAGED}: a data byte is above 7F"
                yield self._tick, Frame(message, offset, fault)

    def _stream(self, content: bytes, offset: int) -> Iterator[tuple[int, Frame]]:
        start = self._sysex_start if self._framer.inside_sysex else (self._tick, offset)
        # Real-time bytes may sit inside a SysEx on a cable, but FF in a file is damage.
        for frame in self._framer.feed(content.replace(b"\xff", b"\xf4")):
            fault = frame.fault.replace("F4", "FF") if b"\xff" in content else frame.fault
            yield start[0], Frame(frame.data, start[1], fault)
            start = (self._tick, offset)
        self._sysex_start = start

    def _number(self) -> int:
        value = 0
        for _ in range(4):
            byte = self._take(1)[0]
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise ValueError("a length or a time is too long")

    def _take(self, count: int) -> bytes:
        if self._position + count > self._end:
            raise ValueError("an event is cut off")
        self._position += count
        return self._data[self._position - count : self._position]


def write(messages: Sequence[Send]) -> bytes:
    """Makes a MIDI file that is timed for a DIN cable.

    Each message waits out the wire time and the gap of the one before.
    """
    track = bytearray([0, *mido.MetaMessage("set_tempo", tempo=_DEFAULT_TEMPO).bytes()])
    milliseconds = 0
    for data, gap, *_ in interruptible(messages):
        track.extend(encode_variable_int(milliseconds))
        if data[0] == SYSEX:
            track.extend([SYSEX, *encode_variable_int(len(data) - 1)])
            track += data[1:]
        else:
            track += data
        milliseconds = math.ceil((len(data) * DIN_BYTE_SECONDS + gap) * 1000) + 1
    track.extend([*encode_variable_int(milliseconds), *mido.MetaMessage("end_of_track").bytes()])
    ticks_per_beat = _DEFAULT_TEMPO // 1000
    return struct.pack(">4sI3H4sI", b"MThd", 6, 0, 1, ticks_per_beat, b"MTrk", len(track)) + track
