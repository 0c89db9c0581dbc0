"""`send.*`: playing a file's SysEx to an instrument."""

import asyncio

from ...control import raw_messages
from ...engine.job import JobInfo
from ...writes.attempt import Options
from ..registry import Caller, method
from .write_requests import start_write


@method("send.start")
async def start_send(
    caller: Caller,
    instrument: str,
    data: bytes,
    dry_run: bool = False,
    unsaved: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Plays a file's SysEx as it is, paced, after saving what it touches."""
    core, target = caller.daemon.core, caller.daemon.instrument(instrument)
    options = Options(dry_run=dry_run, unsaved=unsaved, accept_unit=accept_unit)
    return await start_write(
        caller, await asyncio.to_thread(raw_messages.send_file, core, target, data, options)
    )
