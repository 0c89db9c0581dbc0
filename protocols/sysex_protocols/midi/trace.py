"""A conversation with an instrument as text: `# key: value` lines, then `SECONDS > HEX`."""

import re
from typing import NamedTuple

from ..errors import SysexError
from ..words.text import printable, to_hex

_FACT = re.compile(r"#\s*([^:]+):\s*(.*)")
_LINE = re.compile(r"(\d+\.\d+)?\s*([<>])((?:\s+[0-9A-Fa-f]{2})+)")


class Line(NamedTuple):
    time: float
    #: From the computer, written `>`.
    sent: bool
    data: bytes


class Trace(NamedTuple):
    facts: dict[str, str]
    lines: list[Line]

    def dumps(self) -> str:
        facts = [f"# {key}: {printable(value)}" for key, value in self.facts.items()]
        lines = [
            f"{time:.4f} {'>' if sent else '<'} {to_hex(data)}" for time, sent, data in self.lines
        ]
        return "\n".join([*facts, *lines, ""])

    @classmethod
    def loads(cls, text: str) -> "Trace":
        trace = cls({}, [])
        for number, line in enumerate(map(str.strip, text.splitlines()), 1):
            if fact := _FACT.fullmatch(line):
                trace.facts[fact[1]] = fact[2]
            elif match := _LINE.fullmatch(line):
                trace.lines.append(
                    Line(float(match[1] or 0), match[2] == ">", bytes.fromhex(match[3]))
                )
            elif line and not line.startswith("#"):
                raise SysexError(
                    "bad-file",
                    f"Line {number} is not part of a trace. `sysexd doctor` writes traces.",
                )
        return trace
