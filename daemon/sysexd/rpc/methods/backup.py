"""`backup.*`: backing up one instrument, or all of them."""

from sysex_protocols.instrument.items import Mode

from ...backup import all_instruments, backup
from ...engine.job import JobInfo
from ...history import lookup
from ..registry import Caller, method
from .types import Selectors


@method("backup.start")
async def start_backup(
    caller: Caller,
    instrument: str,
    items: Selectors | None = None,
    mode: Mode | None = None,
    label: str | None = None,
    read_twice: bool = False,
    force: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Backs up the whole instrument, or only these items. `result.snapshot` is an id.

    `accept_unit`, here and in a write, goes on although the memory looks like another
    instrument's. `force`, wherever it is offered, stands for all of that method's `accept_` ones.
    """
    label = lookup.checked_label(label or "")
    request = backup.BackupRequest(items, mode, label, read_twice, force or accept_unit)
    return backup.start(caller.daemon.core, caller.daemon.instrument(instrument), request).info


@method("backup.all")
async def start_all(
    caller: Caller, label: str | None = None, read_twice: bool = False
) -> list[all_instruments.Started]:
    """Starts a backup of each instrument that is switched on, and says why not of the others."""
    request = backup.BackupRequest(label=lookup.checked_label(label or ""), read_twice=read_twice)
    return await all_instruments.start(
        caller.daemon.core, caller.daemon.instruments.values(), request, caller
    )
