"""Talking to an instrument directly."""

from typing import Annotated, Any

import msgspec

from ...control import listing, memory, parameters, sending
from ..registry import Caller, method
from .types import Selectors

MemoryData = Annotated[bytes, msgspec.Meta(max_length=1 << 16)]


@method("items.list")
async def items(
    caller: Caller, instrument: str, items: Selectors | None = None
) -> list[listing.Listed]:
    """What is in the instrument now."""
    return await listing.items(caller.daemon.core, caller.daemon.instrument(instrument), items)


@method("params.list")
async def describe(
    caller: Caller, instrument: str, names: Selectors | None = None
) -> list[parameters.ParameterInfo]:
    """The parameters and their allowed values. A name like `part.b1` means all below it."""
    return await parameters.describe(caller.daemon.instrument(instrument).driver, names)


@method("params.get")
async def get(caller: Caller, instrument: str, names: Selectors | None = None) -> parameters.Values:
    """Values in human units, and where each comes from."""
    return await parameters.get(caller.daemon.core, caller.daemon.instrument(instrument), names)


@method("params.set")
async def put(
    caller: Caller,
    instrument: str,
    values: Annotated[dict[str, Any], msgspec.Meta(min_length=1, max_length=2000)],
    persist: bool = False,
    dry_run: bool = False,
    unsaved: bool = False,
) -> parameters.SetResult:
    """Checks all the values, saves what they change, sends them, and reads back what it can.

    With `unsaved`, here and wherever it is offered, nothing is saved first.
    """
    target = caller.daemon.instrument(instrument)
    return await parameters.put(caller.daemon.core, target, values, persist, dry_run, unsaved)


@method("memory.read")
async def read(caller: Caller, instrument: str, address: str, size: int | str) -> memory.MemoryRead:
    """A Roland RQ1. `size` is a number, or hex as in the manuals; it may span blocks."""
    return await memory.read(caller.daemon.instrument(instrument), address, size)


@method("memory.write")
async def write(
    caller: Caller,
    instrument: str,
    address: str,
    data: MemoryData,
    dry_run: bool = False,
    unsaved: bool = False,
) -> memory.MemoryWrite:
    """A Roland DT1, inside the model's map, saved first and read back where that is possible."""
    target = caller.daemon.instrument(instrument)
    return await memory.write(caller.daemon.core, target, address, data, dry_run, unsaved)


@method("midi.send")
async def send(
    caller: Caller,
    instrument: str,
    messages: Selectors | None = None,
    data: MemoryData | None = None,
    dry_run: bool = False,
    unsaved: bool = False,
) -> sending.Sent:
    """Sends `messages` (hex, mido's text form or `channel.1.program=5`), then `data`."""
    texts = [*(messages or []), *([data.hex()] if data else [])]
    target = caller.daemon.instrument(instrument)
    return await sending.send(caller.daemon.core, target, texts, dry_run, unsaved)
