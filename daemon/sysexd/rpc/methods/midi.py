"""`midi.*`: sending MIDI messages as they are."""

from functools import partial

from ...control import raw_messages
from ...writes.attempt import Options
from ..registry import Caller, method
from .types import MemoryData, Selectors
from .write_requests import run_write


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
    texts = list(messages or [])
    if data:
        texts.append(data.hex())
    target = caller.daemon.instrument(instrument)
    options = Options(dry_run=dry_run, unsaved=unsaved, accept_unit=accept_unit)
    return await run_write(
        caller,
        raw_messages.Sent,
        partial(raw_messages.send, caller.daemon.core, target, texts, options),
    )
