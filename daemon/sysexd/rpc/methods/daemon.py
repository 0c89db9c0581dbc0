"""The daemon itself: status, ports, models, events."""

import asyncio
import os
from functools import lru_cache

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.models.catalog import Catalog
from sysex_protocols.models.description import ModelInfo, describe

from ... import __version__
from ...diagnostics import detection, doctor
from ...engine.events import Topic
from ...engine.job import Job
from ...engine.port_registry import PortList
from ...health.status import InstrumentStatus, Status
from ...system.threads import finishes
from ..registry import Caller, method
from .types import Selectors


class Reloaded(msgspec.Struct):
    instruments: list[str]
    warnings: list[str]


class Subscribed(msgspec.Struct):
    topics: list[Topic]


@method("daemon.status")
async def status(caller: Caller) -> Status:
    """The daemon, its instruments and the jobs under way. It waits for no port and no disk."""
    daemon, core = caller.daemon, caller.daemon.core
    statuses = daemon.statuses()
    return Status(
        version=__version__,
        pid=os.getpid(),
        uptime=core.clock() - daemon.started,
        config=str(core.config.path),
        config_problem=daemon.config_problem.message if daemon.config_problem else "",
        store=str(core.store.database.path),
        store_problem=core.store.stall or core.store.database.problem,
        instruments=statuses,
        jobs=[job.info for job in core.jobs.active.values()],
        needs=daemon.needs(statuses),
    )


@method("daemon.reload")
async def reload(caller: Caller) -> Reloaded:
    """Reads the config again. One with a mistake is refused, and the old one stays."""
    warnings = await caller.daemon.reload()
    return Reloaded(list(caller.daemon.instruments), warnings)


@method("daemon.diagnose")
async def diagnose(caller: Caller) -> list[doctor.Check]:
    """Checks the MIDI system, ports, store and `on_problem`, as the daemon's own user sees them."""
    ports = caller.daemon.port_registry.list()
    checks = await asyncio.to_thread(doctor.midi_checks, ports, caller.daemon.core.config)
    core = caller.daemon.core
    hook = core.detach(lambda: doctor.hook_checks(core.config))
    checks += hook.result() if await finishes(hook, doctor.LONGEST_LOOK) else [doctor.HOOK_HANGS]
    return checks + doctor.daemon_checks(await status(caller))


@method("daemon.test_alarm")
async def test_alarm(caller: Caller) -> doctor.Check:
    """Runs `on_problem` with a `test` event, and says how that went."""
    if not caller.daemon.core.config.on_problem:
        raise SysexError("config", "There is no `on_problem` in the config. Add one, and reload.")
    problem = await caller.daemon.alarm.test()
    return doctor.Check("test alarm", "problem" if problem else "ok", problem or "It was run.")


@method("instruments.list")
async def instruments(caller: Caller) -> list[InstrumentStatus]:
    """The configured instruments."""
    return caller.daemon.statuses()


@method("instruments.detect")
async def detect(caller: Caller, ports: Selectors | None = None) -> detection.Detection:
    """Looks for instruments on all ports, or on these, using only harmless reads."""
    daemon = caller.daemon

    async def work(job: Job) -> detection.Detection:
        job.started()
        job.phase("detecting", 0)
        catalog, configured = daemon.core.config.catalog, list(daemon.instruments.values())
        return await detection.detect(daemon.port_registry, catalog, configured, ports)

    return await daemon.core.jobs.run("detect", "", work, asker=caller)


@method("ports.list")
async def list_ports(caller: Caller) -> PortList:
    """The MIDI ports, and why a MIDI system is unavailable."""
    return caller.daemon.port_registry.list()


@method("models.list")
async def models(caller: Caller, models: Selectors | None = None) -> list[ModelInfo]:
    """The known models, the user's own included; or only these."""
    catalog = caller.daemon.core.config.catalog
    if models is None:
        return await asyncio.to_thread(_describe_all, catalog)
    return await asyncio.to_thread(lambda: [describe(catalog.get(each)) for each in models])


# A reload makes a new catalog.
@lru_cache(maxsize=1)
def _describe_all(catalog: Catalog) -> list[ModelInfo]:
    return list(map(describe, catalog))


@method("events.subscribe")
async def subscribe(
    caller: Caller, topics: list[Topic] | None = None, instrument: str | None = None
) -> Subscribed:
    """Sends this connection `event` notifications: by default all but `log` and `midi`.

    [] stops them.
    """
    if instrument is not None:
        caller.daemon.instrument(instrument)
    if topics is None:
        topics = ["job", "instrument", "snapshot", "config"]
    if "midi" in topics:
        # Decoding needs every model, and reading them is too slow for the event loop.
        await asyncio.to_thread(caller.daemon.core.config.catalog.drivers)
    caller.subscription.choose(topics, instrument)
    return Subscribed(topics)
