"""Reading and writing by address."""

from collections.abc import Collection

import msgspec

from sysex_protocols.instrument.capabilities import MemoryReading, MemoryWriting, Span
from sysex_protocols.values.text import to_hex

from ..engine.instrument import Instrument
from ..writes.attempt import Options
from ..writes.goal import message_goal
from ..writes.request import Request
from ..writes.result import MessageResult, Status


class MemoryBlock(msgspec.Struct):
    address: str
    data: bytes


class MemoryRead(msgspec.Struct):
    #: All the blocks' data, without the holes between them.
    data: bytes
    blocks: list[MemoryBlock]


class MemoryWrite(MessageResult, kw_only=True):
    status: Status = "not-sent"
    messages: list[str]
    #: It could have been confirmed, but the instrument did not answer.
    unanswered: bool = False

    def report(self, status: Status, names: Collection[str] | None = None) -> None:
        self.status = status

    def report_silence(self, names: Collection[str]) -> None:
        self.unanswered = True


async def read(instrument: Instrument, address: str, size: int | str) -> MemoryRead:
    session = instrument.driver.require(MemoryReading).read_memory(address, size)
    async with instrument.turn() as turn:
        spans = await turn.run(session)
    return MemoryRead(b"".join(span.data for span in spans), [MemoryBlock(*span) for span in spans])


def write(instrument: Instrument, address: str, data: bytes, options: Options) -> Request:
    """Makes the request to write these bytes at this address. It blocks."""
    change = instrument.driver.require(MemoryWriting).plan_memory_write(address, data)
    goal = message_goal(instrument.driver, "write", f"at {address[:40]}", change.messages)
    goal.block, goal.notes = Span(address, data), change.notes
    result = MemoryWrite(messages=[to_hex(message.data) for message in change.messages])
    return Request(instrument, "write", goal, options, result)
