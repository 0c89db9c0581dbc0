"""Sending messages and files as they are, paced for the instrument."""

import asyncio
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import msgspec

from sysex_protocols import channel
from sysex_protocols.assembly import Finding, Findings
from sysex_protocols.errors import SysexError
from sysex_protocols.files import reader
from sysex_protocols.framing import DIN_BYTE_SECONDS, SYSEX
from sysex_protocols.session import Send
from sysex_protocols.text import to_hex

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job

_LONGEST_REST = 5.0


class Sent(msgspec.Struct):
    #: Always "sent" once it is: nothing confirms a raw message.
    status: str
    messages: list[str]


class FileSent(msgspec.Struct, kw_only=True):
    status: str = "not-sent"
    message_count: int
    size: int
    findings: list[Finding]


async def send(instrument: Instrument, texts: Sequence[str], dry_run: bool) -> Sent:
    parsed = await asyncio.to_thread(
        lambda: [each for text in texts for each in channel.parse(text)]
    )
    if not parsed:
        raise SysexError("invalid-value", "There is nothing to send. Give at least one message.")
    if not dry_run:
        async with instrument.turn() as turn:
            instrument.standing.writes += any(data[0] == SYSEX for data in parsed)
            await turn.send(
                [Send(data, instrument.driver.gap * (data[0] == SYSEX)) for data in parsed]
            )
    return Sent("not-sent" if dry_run else "sent", [to_hex(data) for data in parsed])


async def start_file(core: Core, instrument: Instrument, data: bytes, dry_run: bool) -> Job:
    messages, findings = await asyncio.to_thread(_playable, data, instrument.driver.gap)
    for message in messages:
        instrument.port.link.check_length(message.data)
    size = sum(len(message.data) for message in messages)
    result = FileSent(message_count=len(messages), size=size, findings=findings.listed)
    work = partial(_play, instrument, [] if dry_run else messages, result)
    return core.jobs.start("send", instrument.name, work)


def _playable(data: bytes, gap: float) -> tuple[list[Send], Findings]:
    findings = Findings()
    messages = reader.sysex_messages(reader.read(data), findings)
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


async def _play(instrument: Instrument, messages: list[Send], result: FileSent, job: Job) -> None:
    job.info.result = result
    if messages:
        async with instrument.turn(job) as turn:
            instrument.standing.writes += 1
            job.phase("sending", 1, result.size)
            result.status = "partly-sent"
            await turn.send(messages)
            job.item_done(result.size)
        result.status = "sent"
