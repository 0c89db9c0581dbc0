"""`memory.*`: reading and writing a Roland's memory by address."""

from functools import partial

from ...control import addresses
from ...writes.attempt import Options
from ..registry import Caller, method
from .types import MemoryData
from .write_requests import run_write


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
    return await run_write(
        caller, addresses.MemoryWrite, partial(addresses.write, target, address, data, options)
    )
