"""Talking to an instrument directly."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeVar

import msgspec

from ...backup import item_list
from ...control import addresses, parameters, raw_messages
from ...writes import executor
from ...writes.attempt import Options
from ...writes.request import Request
from ..registry import Caller, method
from .types import Selectors

R = TypeVar("R")
MemoryData = Annotated[bytes, msgspec.Meta(max_length=1 << 16)]


async def _answer(caller: Caller, result_type: type[R], request: Callable[[], Request]) -> R:
    result = await executor.answer(caller.daemon.core, await asyncio.to_thread(request), caller)
    assert isinstance(result, result_type)
    return result


@method("items.list")
async def items(
    caller: Caller, instrument: str, items: Selectors | None = None
) -> list[item_list.Listed]:
    """What is in the instrument now."""
    return await item_list.items(
        caller.daemon.core, caller.daemon.instrument(instrument), items, caller
    )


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
    accept_unit: bool = False,
) -> parameters.SetResult:
    """Checks all the values, saves what they change, sends them, and reads back what it can.

    With `unsaved`, here and wherever it is offered, nothing is saved first.
    """
    target = caller.daemon.instrument(instrument)
    options = Options(dry_run=dry_run, unsaved=unsaved, accept_unit=accept_unit)
    return await _answer(
        caller, parameters.SetResult, partial(parameters.put, target, values, persist, options)
    )


@method("memory.read")
async def read(
    caller: Caller, instrument: str, address: str, size: int | str
) -> addresses.MemoryRead:
    """A Roland RQ1. `size` is a number, or hex as in the manuals; it may span blocks."""
    return await addresses.read(caller.daemon.instrument(instrument), address, size)


@method("memory.write")
async def write(
    caller: Caller,
    instrument: str,
    address: str,
    data: MemoryData,
    dry_run: bool = False,
    unsaved: bool = False,
    accept_unit: bool = False,
) -> addresses.MemoryWrite:
    """A Roland DT1, inside the model's map, saved first and read back where that is possible."""
    target = caller.daemon.instrument(instrument)
    options = Options(dry_run=dry_run, unsaved=unsaved, accept_unit=accept_unit)
    return await _answer(
        caller, addresses.MemoryWrite, partial(addresses.write, target, address, data, options)
    )


@method("midi.send")
async def send(
    caller: Caller,
    instrument: str,
    messages: Selectors | None = None,
    data: MemoryData | None = None,
    dry_run: bool = False,
    unsaved: bool = False,
    accept_unit: bool = False,
) -> raw_messages.Sent:
    """Sends `messages` (hex, mido's text form or `channel.1.program=5`), then `data`."""
    texts = [*(messages or []), *([data.hex()] if data else [])]
    target = caller.daemon.instrument(instrument)
    options = Options(dry_run=dry_run, unsaved=unsaved, accept_unit=accept_unit)
    return await _answer(
        caller,
        raw_messages.Sent,
        partial(raw_messages.send, caller.daemon.core, target, texts, options),
    )
