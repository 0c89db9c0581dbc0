"""`receive.*`: recording a dump that is started on an instrument's panel."""

from ...backup import panel_dump
from ...engine.job import JobInfo
from ...history import lookup
from ..registry import Caller, method
from .types import Seconds


@method("receive.start")
async def start_receive(
    caller: Caller,
    instrument: str,
    wait: Seconds = 120,
    quiet: Seconds = 3,
    to: str | None = None,
    label: str | None = None,
    force: bool = False,
    accept_as_whole: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Records a panel dump that begins within `wait` seconds.

    It ends after `quiet` of silence, and 6 s at least. `accept_as_whole` lets it become `latest`
    however unlike the last it is.
    """
    label = lookup.checked_label(label or "")
    request = panel_dump.ReceiveRequest(
        wait, quiet, to, label, force or accept_as_whole, force or accept_unit
    )
    return panel_dump.start_receive(
        caller.daemon.core, caller.daemon.instrument(instrument), request
    ).info
