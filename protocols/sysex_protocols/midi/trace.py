"""A conversation with an instrument as text: `# key: value` lines, then `SECONDS > HEX`.

`00*70` stands for 70 zeros.
"""

import re
from typing import NamedTuple

from ..errors import SysexError
from ..remedies import remedy
from ..values.text import printable, to_hex

_FACT = re.compile(r"#\s*([^:]+):\s*(.*)")
_LINE = re.compile(r"(\d+\.\d+)?\s*([<>])((?:\s+(?:00\*[0-9]{1,8}|[0-9A-Fa-f]{2}))+)")
_ZEROS = re.compile(r"00(?: 00){3,}")
_RUN = re.compile(r"00\*([0-9]+)")
_MOST_BYTES = 16 << 20


class Line(NamedTuple):
    time: float
    #: The computer sent it, which is written `>`.
    sent: bool
    data: bytes


class Trace(NamedTuple):
    facts: dict[str, str]
    lines: list[Line]

    def dumps(self) -> str:
        facts = [f"# {key}: {printable(value)}" for key, value in self.facts.items()]
        lines = [
            f"{time:.4f} {'>' if sent else '<'} {_abbreviated_hex(data)}"
            for time, sent, data in self.lines
        ]
        return "\n".join([*facts, *lines, ""])

    @classmethod
    def loads(cls, text: str) -> "Trace":
        trace = cls({}, [])
        if sum(int(count[:9]) for count in _RUN.findall(text)) > _MOST_BYTES:
            raise SysexError(
                "too-large",
                "It stands for over 16 MiB, which no trace does.",
                cause="trace-too-large",
            )
        for number, line in enumerate(map(str.strip, text.splitlines()), 1):
            if fact := _FACT.fullmatch(line):
                trace.facts[fact[1]] = fact[2]
            elif match := _LINE.fullmatch(line):
                data = bytes.fromhex(_RUN.sub(lambda run: "00" * int(run[1]), match[3]))
                trace.lines.append(Line(float(match[1] or 0), match[2] == ">", data))
            elif line and not line.startswith("#"):
                raise SysexError(
                    "bad-file",
                    f"Line {number} is not part of a trace.",
                    cause="not-a-trace",
                    remedies=[remedy("run", command="report", effect="writes traces")],
                )
        return trace


def _abbreviated_hex(data: bytes) -> str:
    return _ZEROS.sub(lambda run: f"00*{run[0].count(' ') + 1}", to_hex(data))
