"""Universal SysEx: identity, and the settings that need no maker's protocol."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..sessions.session import Send
from ..values.explanation import Explanation
from ..values.parameters import Parameter, Scale
from ..values.text import to_hex

# No manual says how long a reset takes, so this is a cautious guess.
RESET_GAP = 0.1


class _Hertz(Scale, frozen=True, kw_only=True):
    """A tuning in hertz, whose 14 bits span a semitone either side of 440 Hz."""

    def number(self, raw: int) -> float:
        tenths = range(4155, 4660)
        return tenths[max(0, bisect_right(tenths, raw, key=self._lowest_raw) - 1)] / 10

    def _lowest_raw(self, tenths: int) -> int:
        """Gives the lowest raw number that means this tuning, in tenths of a hertz.

        On receipt the low four bits do not count. This gives every range in Casio's section 33.4.
        """
        raw = round(self.position(tenths / 10))
        if tenths <= 4400:
            raw -= 1
        return raw & ~0xF

    def position(self, number: float) -> float:
        return 8192 + 8192 * 12 * math.log2(number / 440)

    @property
    def whole_numbers(self) -> bool:
        return False


class _Twelfths(Scale, frozen=True, kw_only=True):
    """A scale whose values are sent as multiples of 12. The 11 numbers above mean the same."""

    def show(self, raw: int) -> int | float | str:
        return super().show(raw - raw % 12)

    def number(self, raw: int) -> int:
        return raw // 12

    def position(self, number: float) -> float:
        return number * 12


@dataclass(frozen=True, slots=True, kw_only=True)
class UniversalParameter(Parameter):
    head: bytes
    #: `coarse` has a low byte, which is sent as 00 and ignored on receipt.
    width: Literal["byte", "coarse", "wide"] = "byte"

    def message(self, raw: int) -> Send:
        data = {"byte": [raw], "coarse": [0, raw], "wide": [raw & 0x7F, raw >> 7]}[self.width]
        return Send(self.head + bytes([*data, 0xF7]))


@dataclass(frozen=True, slots=True, kw_only=True)
class _SoundSet(UniversalParameter):
    def message(self, raw: int) -> Send:
        return Send(_SOUND_SETS[raw][1], RESET_GAP)


_SOUND_SETS = [
    ("gm", bytes.fromhex("F0 7E 7F 09 01 F7")),
    ("off", bytes.fromhex("F0 7E 7F 09 02 F7")),
    ("gm2", bytes.fromhex("F0 7E 7F 09 03 F7")),
    ("gs", bytes.fromhex("F0 41 7F 42 12 40 00 7F 00 41 F7")),
]


def _setting(
    name: str, head: str, scale: Scale, width: Literal["byte", "coarse", "wide"] = "byte"
) -> UniversalParameter:
    return UniversalParameter(
        name=name, scale=scale, readable=False, head=bytes.fromhex(head), width=width
    )


_EFFECT = "F0 7F 7F 04 05 01 01 01 01"
_VALUED = [
    _setting("universal.volume", "F0 7F 7F 04 01", Scale(), "coarse"),
    _setting("tuning", "F0 7F 7F 04 03", _Hertz(range=(0, 16383), unit="Hz"), "wide"),
    _setting(
        "transpose", "F0 7F 7F 04 04", Scale(range=(40, 88), zero=64, unit="semitones"), "coarse"
    ),
    _setting("reverb.time", f"{_EFFECT} 01 01", _Twelfths(range=(12, 120), names=["off"])),
    _setting("chorus.type", f"{_EFFECT} 02 00", Scale(range=(0, 4), zero=-1)),
    _setting("chorus.rate", f"{_EFFECT} 02 01", Scale()),
]
_RESET = _SoundSet(
    name="sound-set",
    scale=Scale(names=[name for name, _ in _SOUND_SETS]),
    readable=False,
    head=b"",
    note="Sends GM On, GM Off, GM2 On or GS Reset.",
)
PARAMETERS = {parameter.name: parameter for parameter in [*_VALUED, _RESET]}


class Identity(NamedTuple):
    device_id: int
    #: Maker, family, member and revision bytes.
    code: bytes


def identity_request(device_id: int) -> bytes:
    return bytes([0xF0, 0x7E, device_id, 0x06, 0x01, 0xF7])


def parse_identity(frame: bytes) -> Identity | None:
    if len(frame) >= 11 and frame[1] == 0x7E and frame[3:5] == b"\x06\x02":
        return Identity(frame[2], frame[5:-1])
    return None


def explain(frame: bytes) -> Explanation | None:
    if len(frame) < 6:
        return None
    if frame == identity_request(frame[2]):
        return Explanation(action="identity request", detail=f"device {frame[2]:02X}")
    if identity := parse_identity(frame):
        detail = f"device {identity.device_id:02X}, {to_hex(identity.code)}"
        return Explanation(action="identity reply", detail=detail)
    broadcast = frame[:2] + b"\x7f" + frame[3:]
    for name, message in _SOUND_SETS:
        if broadcast == message:
            return Explanation(action="universal", values={_RESET.name: name})
    for parameter in _VALUED:
        data = broadcast[len(parameter.head) : -1]
        size = 1 if parameter.width == "byte" else 2
        if broadcast.startswith(parameter.head) and len(data) == size:
            raw = data[0] | data[1] << 7 if parameter.width == "wide" else data[-1]
            return Explanation(action="universal", values={parameter.name: parameter.show([raw])})
    return None
