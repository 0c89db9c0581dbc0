"""What every model file must satisfy, tried against its simulator through the whole daemon."""

import asyncio
import base64
import tempfile
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any

import msgspec

from sysex_protocols.errors import SysexError, plural
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.capabilities import Parameters
from sysex_protocols.instrument.model import Model, Options
from sysex_protocols.models.catalog import make_driver
from sysex_protocols.values.parameters import Parameter, Setting

from ..client import SysexdError
from ..config import config_file
from ..config.instrument_config import InstrumentConfig, InstrumentTable
from ..daemon import Daemon
from ..engine.core import Core
from ..engine.port_registry import PortRegistry
from ..ports.address import PortAddress
from ..ports.simulated import SimulatedTransport
from ..rpc.embedded import Embedded
from ..simulators import make_simulator
from ..simulators.cable import Cable
from ..simulators.generic import DUMP_REQUEST
from ..store import Store

_NAME = "subject"


class Outcome(msgspec.Struct):
    check: str
    ok: bool
    detail: str


class Broken(Exception):
    pass


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Broken(complaint)


async def check(model: Model) -> list[Outcome]:
    with tempfile.TemporaryDirectory() as directory:
        contract = _Contract(model, Path(directory))
        await contract.daemon.start()
        store = contract.daemon.core.store
        # This store is thrown away, so waiting for the disk would only make the check slow.
        await store.run(store.database.sql.execute, "PRAGMA synchronous = OFF")
        try:
            return [await _attempt(step) for step in contract.steps]
        finally:
            await contract.daemon.stop_work()
            await contract.daemon.close()


async def _attempt(step: Callable[[], Awaitable[str]]) -> Outcome:
    name = step.__name__.replace("_", " ")
    try:
        return Outcome(name, True, await step())
    except (Broken, SysexError, SysexdError, ValueError) as error:
        return Outcome(name, False, str(error))


class _Contract:
    def __init__(self, model: Model, directory: Path) -> None:
        requests = (DUMP_REQUEST,) if model.family == "generic" else ()
        options = Options(gap_ms=0, requests=requests, quiet_ms=100)
        self.driver = make_driver(model, options)
        self.simulator = make_simulator(model, options)
        self.simulator.needed_gap = 0
        table = InstrumentTable(model=model.id, port="sim:", link="usb", backup=[])
        address = PortAddress("sim", _NAME, _NAME)
        config = config_file.parse({}, directory / "config.toml", directory)
        config.instruments[_NAME] = InstrumentConfig(_NAME, model, address, options, table)
        transport = SimulatedTransport(Cable([self.simulator], "usb"))
        self.daemon = Daemon(Core(config, Store(directory)), PortRegistry(lambda _: transport))
        self.client = Embedded(self.daemon)
        self.steps = [self.map_is_consistent, self.parameters_round_trip, self.items_round_trip]

    async def map_is_consistent(self) -> str:
        self.driver.check_model_file()
        require(self.driver.model.source.strip(), "`source` must say where the facts come from")
        return plural(sum(len(kind.ids()) for kind in self.driver.kinds), "item")

    async def parameters_round_trip(self) -> str:
        writable = [each for each in self.driver.parameters.values() if each.writable]
        for parameter in writable:
            for raw in _extremes(parameter):
                shown = parameter.show(raw)
                require(
                    parameter.show(parameter.parse(shown)) == shown, f"{parameter.name} = {shown}"
                )
        confirmable = [each for each in writable if each.readable]
        values = {
            each.name: each.show(_extremes(each)[-1]) for each in confirmable[:1] + confirmable[-1:]
        }
        if values:
            result = await self._call("params.set", values=values)
            require(not result["unanswered"], f"{result['unanswered']} did not read back")
        for parameter in writable[:1] + writable[-1:]:
            messages = (
                self.driver.require(Parameters)
                .plan_settings([Setting(parameter, _extremes(parameter)[0])])
                .messages
            )
            require(
                all(each.data[1:-1].isascii() for each in messages), f"{parameter.name} overflows"
            )
        return plural(len(writable), "parameter")

    async def items_round_trip(self) -> str:
        """Backs up, exports, imports, wipes, restores and undoes each kind's two end items."""
        selectors, snapshot = await self._first_snapshot()
        original = dict(self.simulator.memory)
        stored = (await self._call("snapshots.read", snapshot=snapshot, items=selectors))["items"]
        exported = await self._call(
            "snapshots.export", snapshot=snapshot, items=selectors, format="mid"
        )
        imported = await self._call(
            "snapshots.import", data=base64.b64decode(exported["files"][0]["data"])
        )
        again = (await self._call("snapshots.read", snapshot=imported["snapshot"]))["items"]
        require(
            [(each["id"], each["data"]) for each in again]
            == [(each["id"], each["data"]) for each in stored],
            "its export did not import as the same items",
        )
        self.simulator.wipe()
        kinds = dict.fromkeys(self.driver.kind(each["id"]) for each in stored)
        for kind in (kind for kind in kinds if kind.write != "never"):
            item_ids = [each["id"] for each in stored if kind.holds(each["id"])]
            restore = partial(self._run, "restore.start", snapshot=imported["snapshot"])
            wiped = dict(self.simulator.memory)
            await restore(items=[kind.name])
            if kind.readable and wiped.keys() >= set(item_ids):
                await self._run("restore.undo")
                require(self.simulator.memory == wiped, f"undo did not put {kind.name} back")
                await restore(items=[kind.name])
        await asyncio.sleep(0.1)  # What was only sent may still be on the cable.
        restored = {each["id"] for each in stored} & original.keys() or original.keys()
        differing = [each for each in restored if self.simulator.memory.get(each) != original[each]]
        require(not differing, f"{differing} differed after a restore")
        return plural(len(stored), "item")

    async def _first_snapshot(self) -> tuple[list[str] | None, int]:
        if self.driver.access is Access.NEVER:
            parameter = next(iter(self.driver.parameters.values()))
            await self._call(
                "params.set", values={parameter.name: parameter.show(_extremes(parameter)[-1])}
            )
            return None, await self._run("backup.start")
        kinds = [
            kind
            for kind in self.driver.kinds
            if kind.write in ("always", "on-request") or (kind.refusal and kind.readable)
        ]
        ends = [
            each
            for kind in kinds
            for end in (kind.ids()[0], kind.ids()[-1])
            for each in kind.parcel_of(end)
        ]
        ends = list(dict.fromkeys(ends))
        selectors = [each for each in ends if each in self.simulator.memory] or ends
        if all(kind.readable for kind in kinds):
            return selectors, await self._run("backup.start", items=selectors)
        self.daemon.core.events.listeners.append(self._dump_once_listening)
        return selectors, await self._run("receive.start", quiet=0.5)

    def _dump_once_listening(self, event: Any) -> None:
        if event.topic == "job" and event.data.state == "running":
            self.daemon.core.events.listeners.remove(self._dump_once_listening)
            self.simulator.dump_from_panel()

    async def _call(self, method: str, **params: Any) -> Any:
        return await self.client.call(method, instrument=_NAME, **params)

    async def _run(self, method: str, **params: Any) -> int:
        job = await self.client.run(method, instrument=_NAME, **params)
        require(job["state"] == "succeeded", f"{job['type']}: {job['error'] or job['warnings']}")
        return int(job["result"]["snapshot"])


def _extremes(parameter: Parameter) -> list[list[int]]:
    if parameter.scale.text:
        return [[ord("A")] * parameter.count]
    raws = sorted({*parameter.scale.named, *(parameter.scale.limits or ())})
    return [[raw] * parameter.count for raw in dict.fromkeys([raws[0], raws[-1]])]
