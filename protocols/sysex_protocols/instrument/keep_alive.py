"""Telling keep-alive traffic from a dump: a dump ends, and keep-alives do not."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..midi.framing import SYSEX
from ..sessions.session import CUT
from .volatile import differing_offsets

# A short message that is all there is for this long, over and over, holds no sound.
_SHORT, _REPEATS, _REPEATED_FOR = 24, 3, 4.0
# A longer one, or one with a counter, could be a run of blank sounds, so it must go on for
# longer than that would, and more slowly.
_TRICKLE_SECONDS, _TRICKLE_RATE, _TRICKLE_SPACING, _MOST_VARYING = 40.0, 250, 0.08, 4
_MOST_PATTERNS = 64


class Heard(NamedTuple):
    time: float
    data: bytes
    #: Nothing equal came before it in this recording.
    novel: bool


class _Pattern(NamedTuple):
    example: bytes
    varying: frozenset[int]

    def fits(self, frame: bytes) -> bool:
        return len(frame) == len(self.example) and (
            frame == self.example or self.varying >= set(differing_offsets([frame, self.example]))
        )


class KeepAlives:
    """The messages that an instrument has been seen to send for ever."""

    def __init__(self) -> None:
        self._patterns: list[_Pattern] = []

    def example_of(self, frame: bytes) -> bytes | None:
        return next((each.example for each in self._patterns if each.fits(frame)), None)

    def learn(self, heard: Sequence[Heard]) -> bool:
        """Notes the keep-alives at the end of a recording, and says whether there were any."""
        found = _repeated(heard) or _trickling(heard)
        self._patterns = [*self._patterns, *found][-_MOST_PATTERNS:]
        return bool(found)


def _repeated(heard: Sequence[Heard]) -> list[_Pattern]:
    repeats: Counter[bytes] = Counter()
    for each in reversed(heard):
        if each.novel or len(each.data) > _SHORT:
            if heard[-1].time - each.time < _REPEATED_FOR:
                return []
            break
        if each.data[0] == SYSEX and each.data != CUT:
            repeats[each.data] += 1
    return [_Pattern(data, frozenset()) for data, count in repeats.items() if count >= _REPEATS]


def _trickling(heard: Sequence[Heard]) -> list[_Pattern]:
    since = heard[-1].time - _TRICKLE_SECONDS
    if heard[0].time > since:
        return []
    groups: dict[tuple[int, bytes], list[bytes]] = {}
    size = 0
    for each in reversed(heard):
        if each.time < since:
            break
        size += len(each.data)
        if size > _TRICKLE_RATE * _TRICKLE_SECONDS:
            return []
        if each.data[0] == SYSEX:
            groups.setdefault((len(each.data), each.data[:3]), []).append(each.data)
    patterns = []
    for frames in groups.values():
        varying = differing_offsets(frames)
        steady_beat = _REPEATS < len(frames) <= _TRICKLE_SECONDS / _TRICKLE_SPACING
        if not steady_beat or len(varying) > _MOST_VARYING or frames[0] == CUT:
            return []
        # A counter's next digit may not have moved yet.
        nearby = frozenset(offset + step for offset in varying for step in (-1, 0, 1))
        patterns.append(_Pattern(frames[0], nearby))
    return patterns
