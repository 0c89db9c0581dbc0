"""Reading and writing by address."""

from typing import Literal

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.text import to_hex

from ..core import Core
from ..engine.instrument import Instrument
from .parameters import apply


class MemoryBlock(msgspec.Struct):
    address: str
    data: bytes


class MemoryRead(msgspec.Struct):
    #: All the blocks' data, without the holes between them.
    data: bytes
    blocks: list[MemoryBlock]


class MemoryWrite(msgspec.Struct):
    status: Literal["confirmed", "sent", "not-sent"]
    messages: list[str]
    warnings: list[str]
    #: It could have been confirmed, but the instrument did not answer.
    unanswered: bool = False


async def read(instrument: Instrument, address: str, size: int | str) -> MemoryRead:
    session = instrument.driver.read_memory(address, size)
    async with instrument.turn() as turn:
        spans = await turn.run(session)
    return MemoryRead(b"".join(span.data for span in spans), [MemoryBlock(*span) for span in spans])


async def write(
    core: Core, instrument: Instrument, address: str, data: bytes, dry_run: bool
) -> MemoryWrite:
    driver = instrument.driver
    change = driver.plan_memory_write(address, data)
    messages = [to_hex(message.data) for message in change.messages]
    result = MemoryWrite("not-sent" if dry_run else "sent", messages, change.warnings)
    if dry_run:
        return result
    async with instrument.turn() as turn:
        await apply(core, instrument, turn, change)
        try:
            # Twice, because the first "reply" may be our own write coming back.
            readings = [await turn.run(driver.read_memory(address, len(data))) for _ in range(2)]
        except SysexError as error:
            if error.kind not in ("timeout", "corrupt", "unsupported"):
                raise
            result.unanswered = error.kind != "unsupported"
            result.warnings += [error.message] * result.unanswered
            return result
    if any(b"".join(span.data for span in spans) != data for spans in readings):
        raise SysexError(
            "verify-failed",
            f"The memory at {readings[0][0].address} did not read back as written. Check that "
            "write protect is off.",
        )
    result.status = "confirmed"
    return result
