"""The two ways in which a method runs a write: as a job, or within the call."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from ...engine.job import JobInfo
from ...writes import executor
from ...writes.request import Request
from ..registry import Caller

R = TypeVar("R")


async def run_write(caller: Caller, result_type: type[R], request: Callable[[], Request]) -> R:
    """Builds the request in a thread, runs the write to its end, and returns its result."""
    result = await executor.answer(caller.daemon.core, await asyncio.to_thread(request), caller)
    assert isinstance(result, result_type)
    return result


async def start_write(caller: Caller, request: Request) -> JobInfo:
    return (await executor.start(caller.daemon.core, request)).info
