"""The real daemon, without its socket, against simulators on virtual time."""

import asyncio
import base64
import warnings
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime

import async_solipsism

from sysexd.config import config_file
from sysexd.daemon import Daemon
from sysexd.engine.core import Core
from sysexd.engine.port_registry import PortRegistry
from sysexd.ports.simulated import SimulatedTransport
from sysexd.rpc.embedded import Embedded
from sysexd.simulators import make_simulator
from sysexd.simulators.cable import Cable
from sysexd.store import Store

warnings.simplefilter("ignore", async_solipsism.ResolutionWarning)

EPOCH = datetime(2030, 1, 1, 12, tzinfo=UTC).timestamp()
HOUR = 3600
DAY = 24 * HOUR


class InlineExecutor(ThreadPoolExecutor):
    def submit(self, work, /, *args, **kwargs):
        future = Future()
        try:
            future.set_result(work(*args, **kwargs))
        except BaseException as error:
            future.set_exception(error)
        return future


def virtual_loop():
    loop = async_solipsism.EventLoop()
    loop.set_default_executor(InlineExecutor())
    return loop


def on_virtual_time(coroutine):
    loop = virtual_loop()
    errors = []
    loop.set_exception_handler(lambda _, context: errors.append(context))
    try:
        result = loop.run_until_complete(coroutine)
    finally:
        loop.close()
    assert not errors, errors
    return result


def now():
    return asyncio.get_running_loop().time()


class RecordingTransport(SimulatedTransport):
    def __init__(self, cable):
        super().__init__(cable)
        self.sent = []
        self.times = []

    def write(self, data):
        taken = super().write(data)
        self.sent.append(data)
        self.times.append(now())
        return taken


def table(settings):
    settings = {"model": settings} if isinstance(settings, str) else settings
    return {"port": "sim:", "backup": [], **settings}


class Rig:
    """`sim`, `cable`, `sent` and the calls refer to the first instrument unless told otherwise."""

    def __init__(self, config, zone=UTC):
        self.config = config
        self.zone = zone
        self.name = next(iter(config.instruments), None)
        self.clock_offset = EPOCH
        #: Stands for a disk that hangs: work that is left to a thread of its own never ends.
        self.stalled = False
        self._disk_full = False
        self.sims = {
            name: make_simulator(each.model, each.options, seed)
            for seed, (name, each) in enumerate(config.instruments.items())
        }
        self.transports = {}
        for each in config.instruments.values():
            sharing = [
                n for n, other in config.instruments.items() if other.address == each.address
            ]
            if each.address not in self.transports:
                cable = Cable([self.sims[name] for name in sharing], each.link)
                self.transports[each.address] = RecordingTransport(cable)
        self.daemon = None

    @classmethod
    def of(cls, directory, instruments, zone=UTC, **top):
        data = {"instruments": {name: table(each) for name, each in instruments.items()}, **top}
        return cls(config_file.parse(data, directory / "config.toml", directory / "state"), zone)

    def transport_of(self, name):
        return self.transports[self.config.instruments[name].address]

    transport = property(lambda self: self.transport_of(self.name))
    sim = property(lambda self: self.sims[self.name])
    cable = property(lambda self: self.transport.cable)
    sent = property(lambda self: self.transport.sent)
    store = property(lambda self: self.daemon.core.store)

    @property
    def disk_full(self):
        return self._disk_full

    @disk_full.setter
    def disk_full(self, full):
        """No item can be stored, as SQLite has it when its file may not grow."""
        self._disk_full, sql = full, self.store.database.sql
        sql.execute(f"PRAGMA max_page_count = {1 if full else 10**6}")
        sql.execute("DROP TRIGGER IF EXISTS temp.ballast")
        if full:
            sql.execute(
                "CREATE TEMP TRIGGER ballast BEFORE INSERT ON main.snapshots BEGIN "
                "INSERT INTO blobs (hash, data) VALUES (x'00', zeroblob(1000000)); END"
            )

    def detach(self, work):
        return Future() if self.stalled else InlineExecutor().submit(work)

    async def start(self):
        store = Store(self.config.state_dir, executor=InlineExecutor())
        core = Core(self.config, store, lambda: self.clock_offset + now(), self.zone, self.detach)
        self.daemon = Daemon(core, PortRegistry(lambda each: self.transports[each.address]))
        self.client = Embedded(self.daemon)
        await self.daemon.start()
        store.database.sql.execute("PRAGMA synchronous = OFF")
        if self._disk_full:
            self.disk_full = True
        return self

    async def stop(self):
        if self.daemon is not None:
            daemon, self.daemon = self.daemon, None
            await daemon.stop_work()
            await daemon.close()

    async def crash(self):
        """From this instant the old daemon can reach neither its store nor its instruments."""
        plugged = self.cable.plugged
        self.store.database.close()
        self.cable.plugged = False
        await self.stop()
        self.cable.plugged = plugged
        await self.start()

    async def call(self, method, **params):
        return await self.client.call(method, **params)

    async def ask(self, method, **params):
        return await self.call(method, **{"instrument": self.name, **params})

    async def job(self, method, expect="succeeded", **params):
        job = await self.client.run(method, **{"instrument": self.name, **params})
        assert job["state"] in ([expect] if isinstance(expect, str) else expect), job
        return job

    async def backup(self, **params):
        return (await self.job("backup.start", **params))["result"]["snapshot"]

    async def restore(self, snapshot="latest", expect="succeeded", **params):
        return await self.job("restore.start", expect, snapshot=snapshot, **params)

    async def stored(self, snapshot="latest", **params):
        items = (await self.ask("snapshots.read", snapshot=snapshot, **params))["items"]
        return {item["id"]: base64.b64decode(item["data"]) for item in items}

    async def exported(self, snapshot="latest", **params):
        files = (await self.ask("snapshots.export", snapshot=snapshot, **params))["files"]
        return {file["name"]: base64.b64decode(file["data"]) for file in files}

    async def status(self):
        return next(
            each for each in await self.call("instruments.list") if each["name"] == self.name
        )

    async def snapshot_ids(self):
        return [each["id"] for each in await self.ask("snapshots.list")]

    async def until(self, condition, within=600):
        deadline = now() + within
        while not condition():
            assert now() < deadline, "it never happened"
            await asyncio.sleep(0.005)
