"""The daemon's parts, put together: it starts them, reloads them and stops them."""

import asyncio

import structlog

from sysex_protocols.errors import SysexError, suggest

from . import config as configuration
from .config import Config, InstrumentConfig
from .core import Core
from .engine.events import Event
from .engine.instrument import Instrument, Standing
from .engine.job import JobInfo
from .engine.switchboard import Switchboard
from .store import Store
from .unattended.alarm import Alarm
from .unattended.watcher import Watcher

log = structlog.get_logger()


class Daemon:
    def __init__(self, core: Core, switchboard: Switchboard | None = None) -> None:
        self.core = core
        self.switchboard = switchboard or Switchboard()
        self.instruments: dict[str, Instrument] = {}
        self.watchers: dict[str, Watcher] = {}
        self.started = core.clock()
        #: Why the last reload was refused.
        self.config_problem = ""
        #: Large files are handled one at a time, which bounds their memory.
        self.heavy_work = asyncio.Lock()
        self._standings: dict[str, Standing] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._reloading = asyncio.Lock()
        core.events.listeners.append(self._note_trouble)

    async def start(self) -> None:
        await self.core.store.open()
        alarm = Alarm(self.core)
        await self.core.jobs.recover()
        await self._apply(self.core.config)
        self._tasks = [
            asyncio.create_task(work) for work in (self.switchboard.watch(), alarm.run())
        ]

    async def stop_work(self) -> None:
        """Cancels every job, each of which takes its leave of its instrument."""
        for watcher in self.watchers.values():
            await watcher.stop()
        await self.core.jobs.stop()

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self.switchboard.close()
        await self.core.store.close()

    async def reload(self) -> list[str]:
        """Returns warnings. A config with a mistake leaves the old one in force."""
        async with self._reloading:
            old = self.core.config
            try:
                new = await asyncio.to_thread(configuration.load, old.path, old.state_dir)
            except SysexError as error:
                self.config_problem = error.message
                log.error("reload refused; the old config stays", error=error.message)
                raise
            await self._apply(new)
        self.config_problem = ""
        warnings = []
        if (new.state_dir, new.socket) != (old.state_dir, old.socket):
            warnings.append("`state_dir` and `socket` change only at a restart.")
        log.info("reloaded", instruments=len(self.instruments), warnings=warnings)
        return warnings

    async def _apply(self, config: Config) -> None:
        for name in config.instruments.keys() - self._standings.keys():
            store = self.core.store
            self._standings[name] = await store.run(_standing, store, name, self.core.clock())
        # Jobs that someone started keep their old instrument and port until they end.
        retired = []
        for name, instrument in list(self.instruments.items()):
            if config.instruments.get(name) != instrument.config:
                del self.instruments[name]
                retired.append(self.watchers.pop(name))
        self.core.config = config
        self.instruments = {
            name: self.instruments.get(name) or self._add(settings)
            for name, settings in config.instruments.items()
        }
        self.switchboard.keep_only(instrument.port for instrument in self.instruments.values())
        self.core.events.publish("config", "", {"instruments": list(self.instruments)})
        for watcher in retired:
            await watcher.stop()

    def _add(self, settings: InstrumentConfig) -> Instrument:
        port = self.switchboard.port_for(settings)
        instrument = Instrument(settings, port, self._standings[settings.name])
        self.watchers[settings.name] = Watcher(self.core, instrument)
        return instrument

    def instrument(self, name: str) -> Instrument:
        if name not in self.instruments:
            raise self._unknown(name, list(self.instruments))
        return self.instruments[name]

    async def known_name(self, name: str) -> str:
        """Snapshots outlive their instrument's place in the config."""
        names = list(self.core.config.instruments)
        if name not in names:
            names += await self.core.store.run(self.core.store.snapshots.instruments)
        if name not in names:
            raise self._unknown(name, list(dict.fromkeys(names)))
        return name

    def _unknown(self, name: str, names: list[str]) -> SysexError:
        hint = suggest(name, names) if names else "None is configured; run `sysexd detect --add`."
        return SysexError("unknown-instrument", f"There is no instrument {name[:80]!r}. {hint}")

    def _note_trouble(self, event: Event) -> None:
        job = event.data
        standing = self._standings.get(event.instrument)
        if standing and isinstance(job, JobInfo) and job.type == "backup" and job.trouble:
            standing.last_problem = job.trouble


def _standing(store: Store, name: str, now: float) -> Standing:
    try:
        first_seen = store.database.guarded(lambda: store.journal.first_seen(name, now))
    except SysexError as error:
        # A full or read-only store can still be listed and exported from.
        log.error("the store cannot be written", error=error.message)
        first_seen = now
    latest, restore = store.snapshots.latest(name), store.journal.last_restore(name)
    return Standing(
        first_seen,
        last_good=store.snapshots.last_whole_reading(name),
        latest=latest.id if latest else None,
        unfinished=restore if restore and not restore.finished else None,
    )
