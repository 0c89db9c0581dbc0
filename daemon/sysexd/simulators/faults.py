"""What a bad cable does to a frame, from a seed."""

import random
from collections import Counter
from collections.abc import Mapping

from sysex_protocols.errors import SysexError, suggest

FAULTS = {
    "drop": "the frame is lost",
    "repeat": "it arrives twice",
    "delay": "it and all behind it are held up for up to 3 s",
    "cut": "its end is lost",
    "corrupt": "one bit flips",
    "scramble": "two data bytes change so that a 7-bit checksum still fits",
    "echo": "the computer hears its own frame",
    "clock": "real-time bytes fall inside it",
    "note": "a note falls inside it",
    "busy": "the instrument is busy for up to 3 s",
}
_SHORTEST_WITH_DATA = 32


class Faults:
    """Picks each frame's fault: by the frame's number in `script`, or else at these rates."""

    def __init__(
        self, seed: int = 0, rates: Mapping[str, float] = {}, script: Mapping[int, str] = {}
    ) -> None:
        for name in rates:
            if name not in FAULTS:
                raise SysexError(
                    "invalid-value", f"There is no fault {name!r}. {suggest(name, FAULTS)}"
                )
        self.random = random.Random(seed)
        self.rates = rates
        self.script = script
        self.frames = 0
        self.injected: Counter[str] = Counter()

    def pick(self) -> str | None:
        fault = self.script.get(self.frames)
        self.frames += 1
        for name, rate in self.rates.items():
            if fault is None and self.random.random() < rate:
                fault = name
        if fault is not None:
            self.injected[fault] += 1
        return fault

    def mangle(self, fault: str, frame: bytes) -> list[bytes]:
        """Gives what arrives in place of the frame."""
        data = bytearray(frame)
        at = self.random.randrange(1, max(2, len(data) - 1))
        if fault == "drop":
            return []
        if fault == "repeat":
            return [frame, frame]
        if fault == "cut":
            del data[at:]
        elif fault == "corrupt" and at < len(data):
            data[at] ^= 1 << self.random.randrange(7)
        elif fault == "clock":
            data[at:at] = bytes(self.random.choices(b"\xf8\xfa\xfc\xfe", k=3))
        elif fault == "note":
            data[at:at] = b"\x90\x3c\x40"
        elif fault == "scramble" and len(data) >= _SHORTEST_WITH_DATA:
            first = self.random.randrange(len(data) - 16, len(data) - 6)
            change = self.random.randrange(1, 128)
            data[first] = (data[first] + change) & 0x7F
            data[first + 3] = (data[first + 3] - change) & 0x7F
        return [bytes(data)]
