"""Sending messages and files as they are, paced for the instrument."""

import asyncio
from collections.abc import Sequence
from itertools import pairwise

from sysex_protocols.errors import SysexError
from sysex_protocols.files import reader
from sysex_protocols.instrument.assembly import Finding, Findings
from sysex_protocols.midi import channel
from sysex_protocols.midi.framing import DIN_BYTE_SECONDS, SYSEX
from sysex_protocols.sessions.session import Send
from sysex_protocols.words.text import to_hex

from ..backup import blind
from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..engine.turn import Turn
from .saving import SavedFirst, save_first, touched, whole_items

_LONGEST_REST = 5.0


class Sent(SavedFirst, kw_only=True):
    #: Always "sent" once it is: nothing confirms a raw message.
    status: str = "not-sent"
    messages: list[str]


class FileSent(SavedFirst, kw_only=True):
    status: str = "not-sent"
    message_count: int
    size: int
    findings: list[Finding]


async def send(
    core: Core, instrument: Instrument, texts: Sequence[str], dry_run: bool, unsaved: bool
) -> Sent:
    driver = instrument.driver

    def parse() -> tuple[list[Send], Sent]:
        parsed = [each for text in texts for each in channel.parse(text)]
        if not parsed:
            raise SysexError(
                "invalid-value", "There is nothing to send. Give at least one message."
            )
        messages = [Send(data, driver.gap * (data[0] == SYSEX)) for data in parsed]
        _refuse_dangers(core, instrument, messages)
        return messages, Sent(messages=list(map(to_hex, parsed)), touches=touched(driver, messages))

    messages, result = await asyncio.to_thread(parse)
    if not dry_run:
        async with instrument.turn() as turn:
            await _save_and_send(core, instrument, turn, messages, result, unsaved)
    return result


async def start_file(
    core: Core, instrument: Instrument, data: bytes, dry_run: bool, unsaved: bool
) -> Job:
    messages, findings = await asyncio.to_thread(_playable, data, instrument.driver.gap)
    await asyncio.to_thread(_refuse_dangers, core, instrument, messages)
    for message in messages:
        instrument.port.link.check_length(message.data)
    result = FileSent(
        message_count=len(messages),
        size=sum(len(message.data) for message in messages),
        findings=findings.listed,
        touches=await asyncio.to_thread(touched, instrument.driver, messages),
    )

    async def play(job: Job) -> None:
        job.info.result = result
        if not dry_run:
            async with instrument.turn(job) as turn:
                await _save_and_send(core, instrument, turn, messages, result, unsaved)
        for warning in result.warnings:
            job.warn(warning)

    return core.jobs.start("send", instrument.name, play)


def _refuse_dangers(core: Core, instrument: Instrument, messages: Sequence[Send]) -> None:
    """Everything on the port hears them, so every model there has a say."""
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


async def _save_and_send(
    core: Core,
    instrument: Instrument,
    turn: Turn,
    messages: list[Send],
    result: Sent | FileSent,
    unsaved: bool,
) -> None:
    driver, size = instrument.driver, sum(len(message.data) for message in messages)
    turn.check_lengths(messages)
    if not unsaved:
        await save_first(core, instrument, turn, messages, result)
    instrument.standing.writes += any(message.data[0] == SYSEX for message in messages)
    turn.activity.phase("sending", 1, size)
    result.status = "partly-sent"
    await turn.send(messages)
    turn.activity.item_done(size)
    result.status = "sent"
    if result.touches and (unseen := await whole_items(driver, messages, readable=False)):
        await blind.record(core, instrument, [item for item in unseen if item.id in result.touches])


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
            f"The file {cause}. Nothing was sent. `sysexd import` rescues what is sound.",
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
