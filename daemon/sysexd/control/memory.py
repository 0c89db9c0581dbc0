"""Reading and writing by address."""

from typing import Literal

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.capabilities import MemoryReading, MemoryWriting
from sysex_protocols.instrument.volatile import describe_difference
from sysex_protocols.words.text import to_hex

from ..core import Core
from ..engine.instrument import Instrument
from .parameters import apply
from .saving import SavedFirst, save_first, touched


class MemoryBlock(msgspec.Struct):
    address: str
    data: bytes


class MemoryRead(msgspec.Struct):
    #: All the blocks' data, without the holes between them.
    data: bytes
    blocks: list[MemoryBlock]


class MemoryWrite(SavedFirst, kw_only=True):
    status: Literal["confirmed", "sent", "not-sent"]
    messages: list[str]
    #: It could have been confirmed, but the instrument did not answer.
    unanswered: bool = False


async def read(instrument: Instrument, address: str, size: int | str) -> MemoryRead:
    session = instrument.driver.require(MemoryReading).read_memory(address, size)
    async with instrument.turn() as turn:
        spans = await turn.run(session)
    return MemoryRead(b"".join(span.data for span in spans), [MemoryBlock(*span) for span in spans])


async def write(
    core: Core, instrument: Instrument, address: str, data: bytes, dry_run: bool, unsaved: bool
) -> MemoryWrite:
    driver = instrument.driver
    change = driver.require(MemoryWriting).plan_memory_write(address, data)
    messages = [to_hex(message.data) for message in change.messages]
    result = MemoryWrite(
        status="not-sent" if dry_run else "sent",
        messages=messages,
        warnings=change.warnings,
        touches=touched(driver, change.messages),
    )
    if dry_run:
        return result
    async with instrument.turn() as turn:
        if not unsaved:
            await save_first(core, instrument, turn, change.messages, result)
        await apply(core, instrument, turn, change)
        try:
            # Twice, because the first "reply" may be our own write coming back.
            read_memory = driver.require(MemoryReading).read_memory
            readings = [await turn.run(read_memory(address, len(data))) for _ in range(2)]
        except SysexError as error:
            if error.kind not in ("timeout", "corrupt", "unsupported"):
                raise
            result.unanswered = error.kind != "unsupported"
            result.warnings += [error.message] * result.unanswered
            return result
    for spans in readings:
        if (found := b"".join(span.data for span in spans)) != data:
            raise SysexError(
                "verify-failed",
                f"The memory at {spans[0].address} did not read back as written: "
                f"{describe_difference(data, found)}. If it held that before, write "
                "protect may be on.",
            )
    result.status = "confirmed"
    return result
