"""Sending messages and files as they are, paced for the instrument. All of this blocks."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from sysex_protocols.errors import SysexError, plural
from sysex_protocols.files import reader
from sysex_protocols.instrument.assembly import Finding, Findings
from sysex_protocols.midi import channel
from sysex_protocols.midi.framing import DIN_BYTE_SECONDS, SYSEX
from sysex_protocols.remedies import remedy
from sysex_protocols.sessions.session import Send
from sysex_protocols.values.text import to_hex

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..writes.attempt import Options
from ..writes.goal import message_goal
from ..writes.request import Request
from ..writes.result import MessageResult, Status

_LONGEST_REST = 5.0


class _Sending(MessageResult, kw_only=True):
    #: Never more than "sent", since nothing tells all that a raw message does.
    status: Status = "not-sent"

    def report(self, status: Status, names: Collection[str] | None = None) -> None:
        self.status = status


class Sent(_Sending, kw_only=True):
    messages: list[str]


class FileSent(_Sending, kw_only=True):
    message_count: int
    size: int
    findings: list[Finding]


def send(core: Core, instrument: Instrument, texts: Sequence[str], options: Options) -> Request:
    parsed = [each for text in texts for each in channel.parse(text)]
    if not parsed:
        raise SysexError("invalid-value", "There is nothing to send. Give at least one message.")
    messages = [Send(data, instrument.driver.gap if data[0] == SYSEX else 0.0) for data in parsed]
    return _request(core, instrument, messages, options, Sent(messages=list(map(to_hex, parsed))))


def send_file(core: Core, instrument: Instrument, data: bytes, options: Options) -> Request:
    messages, findings = _playable(data, instrument.driver.gap)
    for message in messages:
        instrument.port.link.check_length(message.data)
    size = sum(len(message.data) for message in messages)
    result = FileSent(message_count=len(messages), size=size, findings=findings.listed)
    return _request(core, instrument, messages, options, result)


def _request(
    core: Core, instrument: Instrument, messages: list[Send], options: Options, result: _Sending
) -> Request:
    _refuse_dangers(core, instrument, messages)
    description = f"of {plural(len(messages), 'message')}"
    goal = message_goal(instrument.driver, "send", description, messages)
    goal.is_logged = any(message.data[0] == SYSEX for message in messages)
    result.touches = list(goal.touches)
    return Request(instrument, "send", goal, options, result)


def _refuse_dangers(core: Core, instrument: Instrument, messages: Sequence[Send]) -> None:
    """Fails if a message endangers any model on the port, since all of them hear it."""
    configured = core.config.instruments.values()
    sharing = [each.model for each in configured if each.address == instrument.config.address]
    for model in (each for each in [instrument.config.model, *sharing] if each.never_send):
        for message in messages:
            if danger := model.danger_in(message.data):
                raise SysexError(
                    "outside-map",
                    f"On a {model.name}, {to_hex(message.data[:10])} ... {danger}, so sysexd never "
                    "sends it. Nothing was sent. If you mean it, use the maker's own tool.",
                )


def _playable(data: bytes, gap: float) -> tuple[list[Send], Findings]:
    findings = Findings()
    messages = reader.sysex_messages(reader.read(data), findings, selects=True)
    if findings.problems or not messages:
        first = next((finding for finding in findings.listed if finding.problem), None)
        cause = (
            f"is damaged at offset {first.offset}: {first.message}" if first else "holds no SysEx"
        )
        raise SysexError(
            "bad-file",
            f"The file {cause}. Nothing was sent.",
            remedies=[remedy("import")],
            findings=findings.listed,
        )
    # A .mid file's own pauses may be there for a reason, but they are often too short.
    rests = [
        following.time - message.time - len(message.data) * DIN_BYTE_SECONDS
        for message, following in pairwise(messages)
    ]
    paced = [
        Send(message.data, max(gap, min(rest, _LONGEST_REST)))
        for message, rest in zip(messages, [*rests, 0], strict=True)
    ]
    return paced, findings
