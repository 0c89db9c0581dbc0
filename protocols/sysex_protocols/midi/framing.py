"""Cuts a MIDI byte stream into messages, however it was split on the way."""

import re
from typing import NamedTuple

SYSEX = 0xF0
END = 0xF7
MAX_FRAME = 16 << 20
DIN_BYTE_SECONDS = 0.00032

_STATUS = re.compile(rb"[\x80-\xff]")
_ONE_SYSEX = re.compile(rb"\xf0[\x00-\x7f]*+\xf7")
_ONLY_SYSEX = re.compile(rb"(?:\xf0[\x00-\x7f]*+\xf7)++")
_COMMON_LENGTHS = {0xF1: 2, 0xF2: 3, 0xF3: 2, 0xF6: 1}


class Frame(NamedTuple):
    """A whole message, or bytes that make none and the `fault` that explains them."""

    data: bytes
    offset: int
    fault: str = ""


def message_length(status: int) -> int:
    if status >= 0xF0:
        return _COMMON_LENGTHS.get(status, 1)
    return 2 if 0xC0 <= status < 0xE0 else 3


def is_message(data: bytes) -> bool:
    """Says whether these bytes are exactly one well-formed message."""
    return Framer(keep_real_time=True).feed(data) == [Frame(data, 0)]


def is_note_on(message: bytes) -> bool:
    return message[0] & 0xF0 == 0x90 and message[2] > 0


def is_select(message: bytes) -> bool:
    """Says whether this is a program change or bank select, which in a dump may choose a slot."""
    kind = message[0] & 0xF0
    return kind == 0xC0 or (kind == 0xB0 and message[1] in (0x00, 0x20))


class Framer:
    """Cuts bytes into frames. It knows running status, and real-time bytes may fall anywhere.

    Any other status byte ends a SysEx early, as the MIDI standard says, and the
    piece is reported as a fault rather than joined to what follows.
    """

    def __init__(self, *, keep_real_time: bool = False) -> None:
        self._keep_real_time = keep_real_time
        self._position = 0
        self._open = bytearray()
        self._start = 0
        self._running_status = 0

    @property
    def inside_sysex(self) -> bool:
        return bool(self._open) and self._open[0] == SYSEX

    @property
    def unfinished_size(self) -> int:
        return len(self._open)

    def feed(self, data: bytes) -> list[Frame]:
        base = self._position
        self._position += len(data)
        # Most traffic and most files are tidy, and need no look at each status byte.
        if not self._open and 1 < len(data) <= MAX_FRAME and data[0] == SYSEX and data[-1] == END:
            if data[1:-1].isascii():
                self._running_status = 0
                return [Frame(bytes(data), base)]
            if _ONLY_SYSEX.fullmatch(data):
                self._running_status = 0
                return [Frame(each[0], base + each.start()) for each in _ONE_SYSEX.finditer(data)]
        frames: list[Frame] = []
        index = 0
        for status in _STATUS.finditer(data):
            at = status.start()
            if at > index:
                self._take_data(data[index:at], base + index, frames)
            self._take_status(data[at], base + at, frames)
            index = at + 1
        if index < len(data):
            self._take_data(data[index:], base + index, frames)
        return frames

    def finish(self) -> list[Frame]:
        """Reports the message that the end of the stream cut off, if any."""
        return [self._close("cut off before its end")] if self._open else []

    def _take_data(self, run: bytes, offset: int, frames: list[Frame]) -> None:
        if self.inside_sysex:
            self._open += run
            if len(self._open) >= MAX_FRAME:
                frames.append(self._close(f"longer than the limit of {MAX_FRAME} bytes"))
            return
        index = 0
        while index < len(run):
            if not self._open:
                if not self._running_status:
                    frames.append(Frame(run[index:], offset + index, "data outside any message"))
                    return
                self._begin(self._running_status, offset + index)
            missing = message_length(self._open[0]) - len(self._open)
            self._open += run[index : index + missing]
            index += missing
            if index <= len(run):
                frames.append(self._close())

    def _take_status(self, status: int, offset: int, frames: list[Frame]) -> None:
        if status >= 0xF8:
            if self._keep_real_time:
                frames.append(Frame(bytes([status]), offset))
            return
        if status == END and self.inside_sysex:
            self._open.append(END)
            frames.append(self._close())
            return
        if self._open:
            frames.append(self._close(f"cut off by the status byte {status:02X}"))
        self._running_status = status if status < 0xF0 else 0
        self._begin(status, offset)
        if status == END:
            frames.append(self._close("an end byte (F7) without a start"))
        elif status != SYSEX and message_length(status) == 1:
            frames.append(self._close())

    def _begin(self, status: int, offset: int) -> None:
        self._open.append(status)
        self._start = offset

    def _close(self, fault: str = "") -> Frame:
        frame = Frame(bytes(self._open), self._start, fault)
        self._open.clear()
        return frame
