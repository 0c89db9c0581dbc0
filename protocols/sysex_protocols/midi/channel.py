"""Channel messages: mido's text form, and named forms for programs, controllers and RPNs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import mido

from ..errors import SysexError
from ..sessions.session import Send
from ..values.explanation import Explanation
from ..values.parameters import Parameter, Scale, Setting, settings
from ..values.text import from_hex, to_hex
from .framing import Framer

_BANK, _BANK_LOW, _DATA, _DATA_LOW, _RPN_LOW, _RPN_HIGH = 0x00, 0x20, 0x06, 0x26, 0x64, 0x65
_NRPN = (0x62, 0x63)
_NULL_RPN = [(_RPN_LOW, 0x7F), (_RPN_HIGH, 0x7F)]
_SWITCH = Scale(names={0: "off", 127: "on"})
FINE_TUNE = Scale(range=(0, 16383), zero=8192, step=100 / 8192, unit="cents")

_CONTROLLERS = {
    0x01: ("modulation", Scale()),
    0x07: ("volume", Scale()),
    0x0A: ("pan", Scale(range=(0, 127), zero=64)),
    0x0B: ("expression", Scale()),
    0x40: ("hold", _SWITCH),
    0x42: ("sostenuto", _SWITCH),
    0x43: ("soft", _SWITCH),
    0x5B: ("reverb-send", Scale()),
    0x5D: ("chorus-send", Scale()),
}
_MODE_MESSAGES = {
    0x78: "all sound off",
    0x79: "reset all controllers",
    0x7B: "all notes off",
    0x7C: "omni off",
    0x7D: "omni on",
    0x7E: "mono",
    0x7F: "poly",
}
_RPNS = {
    0: ("bend-range", Scale(range=(0, 12), unit="semitones")),
    1: ("fine-tune", FINE_TUNE),
    2: ("coarse-tune", Scale(range=(0, 127), zero=64, unit="semitones")),
}
_NOTES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelParameter(Parameter):
    #: Channels count from 0 here, as on the wire.
    channel: int
    message_type: Literal["bank", "program", "controller", "rpn"]
    number: int = 0

    def messages(self, raw: int) -> list[Send]:
        match self.message_type:
            case "program":
                return [_send(mido.Message("program_change", channel=self.channel, program=raw))]
            case "bank":
                return _controls(self.channel, [(_BANK, raw), (_BANK_LOW, 0)])
            case "controller":
                return _controls(self.channel, [(self.number, raw)])
            case "rpn":
                wide = self.scale is FINE_TUNE
                return rpn(self.channel, self.number, raw if wide else raw << 7)


def rpn(channel: int, number: int, value: int) -> list[Send]:
    """Sets a registered parameter to a 14-bit value, then selects the null RPN."""
    select = [(_RPN_LOW, number & 0x7F), (_RPN_HIGH, number >> 7)]
    return _controls(channel, [*select, (_DATA, value >> 7), (_DATA_LOW, value & 0x7F), *_NULL_RPN])


def _controls(channel: int, pairs: list[tuple[int, int]]) -> list[Send]:
    return [
        _send(mido.Message("control_change", channel=channel, control=control, value=value))
        for control, value in pairs
    ]


def _send(message: mido.Message) -> Send:
    return Send(bytes(message.bytes()))


@cache
def parameters() -> dict[str, ChannelParameter]:
    rows: list[tuple[Literal["bank", "program", "controller", "rpn"], int, str, Scale]] = [
        ("bank", 0, "bank", Scale()),
        ("program", 0, "program", Scale(range=(0, 127), zero=-1)),
    ]
    rows += [("controller", number, *row) for number, row in _CONTROLLERS.items()]
    rows += [("rpn", number, *row) for number, row in _RPNS.items()]
    listed = (
        ChannelParameter(
            name=f"channel.{channel + 1}.{name}",
            scale=scale,
            readable=False,
            channel=channel,
            message_type=message_type,
            number=number,
        )
        for channel in range(16)
        for message_type, number, name, scale in rows
    )
    return {parameter.name: parameter for parameter in listed}


def banks_first(chosen: Sequence[Setting]) -> list[Setting]:
    """Sorts bank selects first, because a bank takes effect only with the next program change."""
    return sorted(chosen, key=lambda setting: not _is_bank(setting.parameter))


def _is_bank(parameter: Parameter) -> bool:
    return isinstance(parameter, ChannelParameter) and parameter.message_type == "bank"


def parse(text: str) -> list[bytes]:
    """Gives the messages meant by hex, by mido's text form or by `channel.1.program=5`."""
    words = text.split()
    if words and all(word.startswith("channel.") for word in words):
        assignments = (word.partition("=") for word in words)
        values = {name: value for name, _, value in assignments}
        return [
            message.data
            for parameter, raw in banks_first(settings(parameters(), values))
            for message in parameters()[parameter.name].messages(raw[0])
        ]
    try:
        data = from_hex(text)
    except SysexError:
        return [_parse_text_form(text)]
    framer = Framer(keep_real_time=True)
    frames = framer.feed(data) + framer.finish()
    for frame in frames:
        if frame.fault:
            raise SysexError(
                "invalid-value",
                f"The bytes at offset {frame.offset} ({to_hex(frame.data[:8])}) are not a whole "
                f"message: {frame.fault}.",
                cause="incomplete-message",
                untouched=True,
            )
    return [frame.data for frame in frames]


def _parse_text_form(text: str) -> bytes:
    try:
        return bytes(mido.Message.from_str(text).bytes())
    except (ValueError, LookupError, TypeError) as error:
        raise SysexError(
            "invalid-value",
            f"{text[:60]!r} is not a message ({error}). Write hex, mido's text form such as "
            "'note_on channel=0 note=60', or a named form such as 'channel.1.program=5'.",
            cause="not-a-message",
        ) from None


class Explainer:
    """Explains channel messages, and remembers the RPN that gives data entry its meaning."""

    def __init__(self) -> None:
        self._controllers: dict[tuple[int, int], int] = {}

    def explain(self, data: bytes) -> Explanation:
        try:
            message = mido.Message.from_bytes(data)
        except ValueError:
            return Explanation(action="undefined status byte")
        fields = message.dict()
        action = fields.pop("type").replace("_", " ")
        del fields["time"]
        if "channel" not in fields:
            return Explanation(action=action, values=fields)
        channel = fields.pop("channel")
        explanation = Explanation(action=action, subject=f"channel {channel + 1}", values=fields)
        if "note" in fields:
            explanation.detail = f"{_NOTES[message.note % 12]}{message.note // 12 - 1}"
        elif "program" in fields:
            fields["program"] += 1
        elif "control" in fields:
            explanation.detail = self._controller(channel, message.control, message.value)
        return explanation

    def _controller(self, channel: int, control: int, value: int) -> str:
        seen = self._controllers
        seen[channel, control] = value
        if control in _NRPN:
            seen[channel, _RPN_LOW] = seen[channel, _RPN_HIGH] = 0x7F
            return "select NRPN"
        number = seen.get((channel, _RPN_HIGH), 0x7F) << 7 | seen.get((channel, _RPN_LOW), 0x7F)
        if control in (_RPN_LOW, _RPN_HIGH):
            return "null RPN" if number == 0x3FFF else "select RPN"
        if control in (_DATA, _DATA_LOW):
            if number not in _RPNS:
                return "data entry"
            name, scale = _RPNS[number]
            raw = seen.get((channel, _DATA), 0)
            if scale is FINE_TUNE:
                raw = raw << 7 | (value if control == _DATA_LOW else 0)
            return f"{name} = {scale.number(raw)} {scale.unit}"
        if control in _CONTROLLERS:
            name, scale = _CONTROLLERS[control]
            if scale is _SWITCH:
                value = 127 if value >= 64 else 0
            return f"{name} = {scale.show(value)}"
        return "bank select" if control in (_BANK, _BANK_LOW) else _MODE_MESSAGES.get(control, "")
