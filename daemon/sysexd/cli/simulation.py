"""The work of `sysexd simulate`. It is apart so that the help loads no simulator."""

import asyncio
import json
import signal
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.model import Options
from sysex_protocols.instrument.selectors import select
from sysex_protocols.midi.trace import Trace
from sysex_protocols.models.catalog import make_driver

from ..ports import virtual
from ..simulators import make_simulator
from ..simulators.cable import Cable
from ..simulators.faults import Faults
from ..simulators.replay import ReplaySimulator
from ..simulators.simulator import Simulator
from . import local_files, offline
from .context import Cli
from .options import device_id_from

# On a real port a simulator hears each frame a little late, which makes the next look early.
_TIMING_SLACK = 0.005


def make(
    cli: Cli,
    name: str,
    device_id: str | None,
    seed: int,
    empty: bool,
    loads: list[str],
    replay: Path | None,
) -> Simulator[Any]:
    model = offline.catalog(cli).get(name)
    if replay is not None:
        return ReplaySimulator(
            model, Trace.loads(local_files.read(replay).decode("utf-8-sig", "replace"))
        )
    simulator = make_simulator(model, Options(device_id=device_id_from(device_id)), seed)
    simulator.needed_gap = max(0, simulator.needed_gap - _TIMING_SLACK)
    if empty:
        simulator.wipe()
    for load in loads:
        selector, equals, path = load.partition("=")
        if not equals:
            raise SysexError("invalid-value", f"{load!r} is not ITEM=FILE, like rhythm/1=beat.AC7.")
        for item_id in select(make_driver(model).kinds, [selector]):
            simulator.memory[item_id] = local_files.read(Path(path))
    return simulator


def cable(
    simulator: Simulator[Any], link: str | None, seed: int, faults: list[str], echo: bool
) -> Cable:
    try:
        rates = {name: float(rate) for name, rate in (fault.split("=") for fault in faults)}
    except ValueError:
        raise SysexError(
            "invalid-value", "Write each fault as NAME=RATE, like drop=0.01."
        ) from None
    din = (link or simulator.model.link) == "din"
    made = Cable([simulator], "din" if din else "usb", Faults(seed, rates) if rates else None)
    made.echo_delay = 0.0 if echo else None
    return made


def run(cli: Cli, wire: Cable, backend: str, name: str, device: Path | None) -> None:
    host: AbstractContextManager[str] = virtual.on_pty(wire)
    if device is not None:
        host = virtual.on_device(wire, str(device))
    elif backend != "pty":
        host = virtual.on_virtual_port(wire, "jack" if backend == "jack" else "alsa", name)
    asyncio.run(_host(cli, wire.instruments[0], host))


async def _host(cli: Cli, simulator: Simulator[Any], host: AbstractContextManager[str]) -> None:
    signals: asyncio.Queue[int] = asyncio.Queue()
    actions = (signal.SIGUSR1, signal.SIGUSR2, signal.SIGHUP, signal.SIGALRM)
    for number in (signal.SIGINT, signal.SIGTERM, *actions):
        asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)

    def report(event: str, text: str, **facts: object) -> None:
        facts |= {"event": event, "memory": simulator.digest()}
        print(json.dumps(facts) if cli.json else text, flush=True)

    with host as port:
        model = simulator.model.id
        report("ready", f'model = "{model}"\nport = "{port}"', model=model, port=port)
        while (received := await signals.get()) not in (signal.SIGINT, signal.SIGTERM):
            if received == signal.SIGUSR1:
                damaged = simulator.damage()
                report("damaged", f"# Damaged {', '.join(damaged)}.", items=damaged)
            elif received == signal.SIGUSR2:
                simulator.wipe()
                report("wiped", "# Wiped.")
            elif received == signal.SIGALRM:
                simulator.load_from_panel()
                report("loading", "# Waiting for a load, as if from the panel.")
            else:
                simulator.dump_from_panel()
                report("dumping", "# Dumping, as if from the panel.")
        simulator.stop_timer()
    report("stopped", "# Stopped.")
