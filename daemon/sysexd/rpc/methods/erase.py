"""`erase.*`: emptying slots."""

from functools import partial

from ...engine.job import JobInfo
from ...writes import erase
from ...writes.attempt import Options
from ...writes.request import Request
from ..registry import Caller, method
from .types import Selectors
from .write_requests import start_write


@method("erase.start")
async def start_erase(
    caller: Caller,
    instrument: str,
    items: Selectors,
    dry_run: bool = False,
    accept_unit: bool = False,
) -> JobInfo:
    """Empties these slots, after saving what they hold."""
    target = caller.daemon.instrument(instrument)
    goal = partial(erase.erasure_goal, target.driver, items)
    options = Options(dry_run=dry_run, accept_unit=accept_unit)
    return await start_write(caller, Request(target, "erase", goal, options))
