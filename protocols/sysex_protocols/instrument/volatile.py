"""Bytes that differ in every dump: naming them, and leaving them out of comparisons."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..errors import SysexError
from ..values.text import from_hex

_OFFSETS = re.compile(r"([0-9]{1,8})(?:-([0-9]{1,8}))?")
#: More than this is no counter or clock, but other data.
MOST_NAMED = 64


class Volatile(NamedTuple):
    #: Items, such as `patch/1-16`; or the first bytes of messages. Empty for every item.
    where: str | bytes
    offsets: tuple[range, ...]

    @classmethod
    def parse(cls, text: str) -> "Volatile":
        """Reads `12-13`, `system @ 4, 9` and `F0 7D 01 @ 12-13`."""
        where, _, listed = (part.strip() for part in text.rpartition("@"))
        offsets = []
        for word in listed.replace(",", " ").split() or [""]:
            match = _OFFSETS.fullmatch(word)
            if match is None or int(match[1]) > int(match[2] or match[1]):
                raise SysexError(
                    "invalid-value",
                    f"{text[:60]!r} names no bytes. Write decimal offsets from 0, as in '12-13', "
                    "'system @ 4, 9' or 'F0 7D 01 @ 12-13'.",
                    cause="not-offsets",
                )
            offsets.append(range(int(match[1]), int(match[2] or match[1]) + 1))
        return cls(from_hex(where) if where[:2].upper() == "F0" else where, tuple(offsets))


def masked(data: bytes, rules: Iterable[Volatile], keep_status: bool = False) -> bytes:
    """Zeroes the bytes that the rules name. `keep_status` spares MIDI status bytes."""
    table = bytes(128) + (bytes(range(128, 256)) if keep_status else bytes(128))
    result = bytearray(data)
    for span in (span for rule in rules for span in rule.offsets):
        result[span.start : span.stop] = result[span.start : span.stop].translate(table)
    return bytes(result)


def differing_offsets(versions: Sequence[bytes]) -> list[int]:
    """Gives the offsets where versions of one length differ, up to just past `MOST_NAMED`."""
    first, *others = map(int.from_bytes, versions)
    differences = 0
    for other in others:
        differences |= first ^ other
    found = re.finditer(rb"[^\0]", differences.to_bytes(len(versions[0])))
    return [match.start() for match, _ in zip(found, range(MOST_NAMED + 1), strict=False)]


def spell(offsets: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for offset in sorted(offsets):
        if runs and runs[-1][1] == offset - 1:
            runs[-1][1] = offset
        else:
            runs.append([offset, offset])
    return ", ".join(str(low) if low == high else f"{low}-{high}" for low, high in runs)


def describe_difference(sent: bytes, found: bytes) -> str:
    if len(sent) != len(found):
        return f"{len(sent)} bytes were sent and {len(found)} read"
    offsets = differing_offsets([sent, found])
    if not offsets:
        return "its padding differs"
    first = f"{sent[offsets[0]]:02X} was sent and {found[offsets[0]]:02X} read"
    if len(offsets) == 1:
        return f"at byte {offsets[0]}, {first}"
    where = spell(offsets) if len(offsets) <= 8 else f"{spell(offsets[:8])} and more"
    return f"bytes {where} differ (at the first, {first})"
