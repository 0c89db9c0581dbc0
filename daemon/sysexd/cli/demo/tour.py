"""`sysexd demo`: a real daemon and real commands, with simulated instruments on ptys."""

import asyncio
import io
import json
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from sysex_protocols.errors import SysexError
from sysex_protocols.models.catalog import Catalog

from ...client import Client, SysexdError
from ...ports.virtual import on_pty
from ...simulators import make_simulator
from ...simulators.cable import Cable
from .. import main, output
from ..context import CANCELLED, FAILED, Cli
from .common import Simulators, scratch_directory

_MODELS = {
    "piano": "cdp-220r",
    "rack": "xv-5080",
    "prophet": "prophet-rev2",
    "upright": "dp-900",
    "poly": "p61-kbd",
    "trident": "tr2-kbd",
}
_START_TIMEOUT = 120


def run(cli: Cli) -> None:
    catalog = Catalog()
    simulators = {name: make_simulator(catalog.get(model)) for name, model in _MODELS.items()}
    with ExitStack() as cleanup:
        directory = cleanup.enter_context(scratch_directory())
        ports = cleanup.enter_context(_hosted(simulators))
        daemon = cleanup.enter_context(closing(_Daemon(directory, ports)))
        daemon.start()
        if cli.json:
            cleanup.enter_context(redirect_stdout(io.StringIO()))
        _Tour(daemon, simulators).run()
    summary = "Every lost sound came back, byte for byte. These were simulators."
    cli.show({"verified": True, "instruments": _MODELS}, lambda _: print(f"\n{summary}"))


class _Tour:
    def __init__(self, daemon: "_Daemon", simulators: Simulators) -> None:
        self._daemon = daemon
        self._simulators = simulators

    def run(self) -> None:
        self._sysexd("status")
        self._rescue(
            "piano",
            "The keyboard loses a rhythm, and a sample is damaged.",
            "wave-data/1",
            "rhythm/3",
        )
        self._rescue("rack", "Someone edits a patch on the XV-5080.", "patch/12")
        rack = dict(self._simulators["rack"].memory)
        pad = self._find_a_lost_sound()
        self._live_through_a_power_cut(pad)
        self._undo_the_load(rack)
        self._sysexd("set rack performance.chorus.type=delay")
        self._rescue("prophet", "A program is saved over on the Prophet Rev2.", "program/133")
        _remark("The other three cannot be read, so sysexd says 'sent' and keeps the record.")
        self._sysexd("set upright reverb-type=4")
        self._sysexd(
            "set poly channel=11 key-shift=36 key-priority=higher bend-range=24 --persist --yes"
        )
        self._sysexd("set trident channel=1")
        self._sysexd("get trident")
        self._sysexd("decode F0 00 20 21 7F 5A 00 00 26 F7")
        self._sysexd("snapshots")
        self._sysexd("check")

    def _rescue(self, name: str, story: str, damaged: str, lost: str | None = None) -> None:
        simulator = self._simulators[name]
        original = dict(simulator.memory)
        self._sysexd(f"backup {name}")
        _remark(story)
        simulator.damage([damaged])
        if lost:
            simulator.memory.pop(lost, None)
            self._sysexd(f"diff {name}")
            self._sysexd(f"restore {name} latest --yes")
        else:
            kind = damaged.partition("/")[0]
            self._sysexd(f"diff {name} --item {kind}")
            self._sysexd(f"restore {name} latest {kind} --yes")
        _require(simulator.memory == original, f"The {name}'s memory differs.")

    def _find_a_lost_sound(self) -> bytes:
        memory = self._simulators["rack"].memory
        original = memory["patch/5"]
        memory["patch/5"] = pad = b"Spring Haze " + original[12:]
        _remark("A new pad is stored on the XV-5080, and backed up.")
        self._sysexd("backup rack patch/1-8")
        memory["patch/5"] = original
        _remark("Later it is saved over. All that anyone remembers is a part of its name.")
        self._sysexd("backup rack patch/1-8")
        self._sysexd("find haze")
        self._sysexd("load rack 'Spring Haze' --to patch/100 --yes")
        _require(memory["patch/100"] == pad, "The pad differs.")
        return pad

    def _live_through_a_power_cut(self, pad: bytes) -> None:
        rack = self._simulators["rack"]
        wanted = dict(rack.memory)
        slots = rack.damage(f"patch/{number}" for number in range(21, 25))

        def cut_the_power() -> None:
            # It happens as the data arrives, so it is half way on a machine of any speed.
            rack.on = False
            self._daemon.kill()

        _remark("Four patches are damaged. Half way through their restore, the power fails.")
        rack.memory = _WatchedMemory(rack.memory, slots[1], cut_the_power)
        self._sysexd("restore rack latest patch/21-24 --yes", FAILED)
        wrong = [slot for slot in slots if rack.memory[slot] != wanted[slot]]
        _require(wrong == slots[2:], "The restore did not stop half way.")

        _remark("The power is back, and the daemon, which was killed, starts again.")
        rack.memory = dict(rack.memory)
        self._daemon.start()
        rack.on = True
        self._sysexd("status")
        _remark("Other work can come first: a sound is tried out in the edit buffer.")
        self._sysexd("load rack 'Spring Haze' --yes")
        _require(rack.memory["temporary-patch"] == pad, "The pad is not in the edit buffer.")
        self._sysexd("log rack")
        _require(self._last("restore")["state"] == "unfinished", "The restore was forgotten.")
        self._sysexd("finish rack --yes")
        _require(rack.memory == wanted | {"temporary-patch": pad}, "The restore is not complete.")

    def _undo_the_load(self, earlier: dict[str, bytes]) -> None:
        memory = self._simulators["rack"].memory
        wanted = memory | {"patch/100": earlier["patch/100"]}
        _remark("The patch that the pad replaced is missed. That load alone is taken back.")
        self._sysexd(f"undo rack {self._last('load')['id']} --yes")
        _require(memory == wanted, "The undo has not left the right sounds.")

    def _last(self, kind: str) -> dict[str, Any]:
        with Client(self._daemon.socket) as client:
            log: list[dict[str, Any]] = client.call("operations.list", instrument="rack")
        return next(each for each in log if each["type"] == kind)

    def _sysexd(self, line: str, expected: int = 0) -> None:
        print(f"\n$ sysexd {line}", flush=True)
        daemon, status = self._daemon, None
        try:
            main([*shlex.split(line), f"--socket={daemon.socket}", f"--config={daemon.config}"])
        except SystemExit as ending:
            status = ending.code
        if status == CANCELLED:
            raise KeyboardInterrupt
        _require((status or 0) == expected, "That step failed.", "internal")


class _WatchedMemory(dict[str, bytes]):
    """A simulator's memory that tells when one slot is written."""

    def __init__(self, memory: dict[str, bytes], slot: str, tell: Callable[[], None]) -> None:
        super().__init__(memory)
        self._slot = slot
        self._tell = tell

    def __setitem__(self, slot: str, data: bytes) -> None:
        super().__setitem__(slot, data)
        if slot == self._slot:
            self._tell()


def _require(holds: bool, otherwise: str, kind: str = "verify-failed") -> None:
    if not holds:
        raise SysexError(kind, f"{otherwise} This is a bug; please report it.")


def _remark(text: str) -> None:
    output.say()
    output.say(f"# {text}")


@contextmanager
def _hosted(simulators: Simulators) -> Iterator[dict[str, str]]:
    """Runs the simulators in a thread, and yields each one's port."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    hosts = ExitStack()

    async def plug_in() -> dict[str, str]:
        for simulator in simulators.values():
            # This thread shares the interpreter with the commands, so its timing proves nothing.
            simulator.needed_gap = 0
        return {
            name: hosts.enter_context(on_pty(Cable([each], "usb")))
            for name, each in simulators.items()
        }

    try:
        yield asyncio.run_coroutine_threadsafe(plug_in(), loop).result()
    finally:
        loop.call_soon_threadsafe(hosts.close)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class _Daemon:
    def __init__(self, directory: Path, ports: dict[str, str]) -> None:
        self.socket, self.config = directory / "sysexd.sock", directory / "config.toml"
        self._log = directory / "log"
        self._process: subprocess.Popen[bytes] | None = None
        tables = (
            f'[instruments.{name}]\nmodel = "{_MODELS[name]}"\nport = {json.dumps(port)}\n'
            'link = "usb"\nbackup = []\n'
            for name, port in ports.items()
        )
        self.config.write_text('state_dir = "state"\n' + "".join(tables))

    def start(self) -> None:
        self.close()
        command = [sys.executable, "-P", "-m", "sysexd", "serve"]
        command += ["--config", str(self.config), "--socket", str(self.socket)]
        with self._log.open("w") as errors:
            process = self._process = subprocess.Popen(command, stderr=errors)
        give_up = time.monotonic() + _START_TIMEOUT
        while not _answers(self.socket):
            if process.poll() is not None or time.monotonic() > give_up:
                said = self._log.read_text()[-500:]
                raise SysexError("internal", f"The daemon did not start: {said}")
            time.sleep(0.02)

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()

    def close(self) -> None:
        if self._process is not None:
            self._process.terminate()
            self._process.wait()


def _answers(socket: Path) -> bool:
    try:
        with Client(socket) as client:
            return bool(client.call("daemon.status"))
    except SysexdError:
        return False
