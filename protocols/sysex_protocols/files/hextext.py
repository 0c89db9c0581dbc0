"""SysEx written out as text: plain hex, C arrays, spreadsheet rows and hex dumps."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field

from ..errors import SysexError
from ..interruption import interruptible
from ..midi.framing import Frame
from ..values.text import detect_encoding, from_hex, printable

UNREADABLE = "unreadable text"

_BLOCK_COMMENT = re.compile(r"/\*.*?(\*/|\Z)", re.DOTALL)
_LINE_COMMENT = re.compile(r"#|//|;|--\s|^\s*(?:%|'\s|rem\b)", re.IGNORECASE)
_SEMICOLON_LIST = re.compile(r"[0-9a-fxh$\"]{2,6};[0-9a-fxh$\"]{2,6};[0-9a-fxh$\";\s]*", re.I)
# Hex may follow a direction mark, a label, or the start of a C array.
_LEAD_IN = re.compile(r"\s*[<>]|[^=]{0,200}=|(?=[^:]{0,80}[g-wyz])[^:]{0,80}:", re.IGNORECASE)
# A line of xxd or hexdump has an offset, the bytes, and perhaps the same as characters.
_DUMP_LINE = re.compile(r"\s*([0-9a-f]{4,8})h?(?::|\s|$)(.*)", re.IGNORECASE)
_DUMP_CHARACTERS = re.compile(r"\s\s\|.{1,16}\|$|\s\s>.{1,16}<$")
_LOOKS_LIKE_SYSEX = re.compile(r"\b(0x)?f0h?\W{0,3}(0x)?[0-7][0-9a-f]h?\W{0,3}(0x)?[0-7]", re.I)
_LINES = re.compile(r"[^\r\n\u2028]*(?:\r\n|[\r\n\u2028]|\Z)")
_CONTROLS = re.compile(r"\x1b\[[0-9;]{0,20}m|[\x00-\x08\x0e-\x1f]")
_TYPOGRAPHY = dict.fromkeys(map(ord, "\u2010\u2011\u2013\u2014\u200b\ufeff\u201c\u201d"), " ")
# This status byte replaces an unreadable line, so that the message around it counts as cut off.
_BREAK = b"\xf4"


@dataclass
class HexText:
    data: bytearray = field(default_factory=bytearray)
    unreadable: list[Frame] = field(default_factory=list)
    _data_starts: list[int] = field(default_factory=list)
    _line_starts: list[int] = field(default_factory=list)

    def add(self, data: bytes, line_start: int) -> None:
        self._data_starts.append(len(self.data))
        self._line_starts.append(line_start)
        self.data += data

    def offset(self, position: int) -> int:
        """Gives the offset in the text of the line that holds the byte at `position`."""
        return self._line_starts[bisect_right(self._data_starts, position) - 1]


def read(content: bytes) -> HexText | None:
    """Reads the bytes that a text spells out. Gives None unless it is text with hex in it."""
    text = _decode(content)
    if text is None:
        return None
    is_dump = bool(re.search(r"^ {0,8}0{4,8}h?[:\s]", text[:4096], re.MULTILINE))
    if not is_dump:
        text = _BLOCK_COMMENT.sub(lambda comment: re.sub(r"[^\r\n]", " ", comment[0]), text)
    result = HexText()
    inside_sysex = False
    for number, line in enumerate(interruptible(_LINES.finditer(text.translate(_TYPOGRAPHY))), 1):
        found = _dump_line(line[0].rstrip(), len(result.data)) if is_dump else None
        if found is None and not (is_dump and inside_sysex):
            found = _plain_line(line[0].strip())
        if found is None:
            if not inside_sysex and not _LOOKS_LIKE_SYSEX.search(line[0]):
                continue  # The line is a title or a remark.
            reason = f"{UNREADABLE} on line {number}: {printable(line[0].strip()[:40])!r}"
            result.unreadable.append(Frame(b"", line.start(), reason))
            found = _BREAK if inside_sysex else b""
        if found:
            result.add(found, line.start())
            last_boundary = max(found.rfind(mark) for mark in (b"\xf0", b"\xf7", _BREAK))
            if last_boundary >= 0:
                inside_sysex = found[last_boundary] == 0xF0
    return result if result.data or result.unreadable else None


def _decode(content: bytes) -> str | None:
    if content.startswith(b"\xf0"):
        return None
    try:
        text = content.decode(detect_encoding(content))
    except UnicodeDecodeError:
        # It may be in a code page, which matters only to comments. But F0 up to F7 is binary SysEx.
        if re.search(rb"\xf0[\x00-\x7f]*+\xf7", content):
            return None
        text = content.decode("latin-1")
        if _CONTROLS.search(text.rstrip("\x1a\0")):
            return None
    return _CONTROLS.sub(lambda found: " " * len(found[0]), text)


def _plain_line(line: str) -> bytes | None:
    if not _SEMICOLON_LIST.fullmatch(line):
        line = _LINE_COMMENT.split(line, maxsplit=1)[0]
    found = _hex(line)
    if found is None and (lead_in := _LEAD_IN.match(line)):
        found = _hex(line[lead_in.end() :])
        # "Title: 12" is a remark, and no message starts with a data byte.
        if found and found[0] < 0x80 and lead_in[0].strip() not in "<>":
            return None
    return found


def _dump_line(line: str, expected_offset: int) -> bytes | None:
    """Reads a line of a hex dump, but only if its offset follows on from the last.

    hexdump's `*` hides lines, and those must not be guessed.
    """
    match = _DUMP_LINE.fullmatch(line)
    if match is None or int(match[1], 16) != expected_offset:
        return None if line else b""
    row, removed = _DUMP_CHARACTERS.subn("", match[2])
    if not removed and line[len(match[1]) :].startswith(": "):
        row = row.lstrip().partition("  ")[0]
    return _hex(row)


def _hex(text: str) -> bytes | None:
    try:
        return from_hex(text)
    except SysexError:
        return None
