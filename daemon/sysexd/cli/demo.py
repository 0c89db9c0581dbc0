"""`sysexd demo`: a real daemon and real commands, with simulated instruments on ptys."""

import asyncio
import io
import json
import shlex
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from sysex_protocols.errors import SysexError
from sysex_protocols.models.catalog import Catalog

from ..client import Client, SysexdError
from ..ports.virtual import on_pty
from ..simulators import make_simulator
from ..simulators.cable import Cable
from ..simulators.simulator import Simulator
from . import main, output
from .context import Cli

_MODELS = {
    "piano": "cdp-220r",
    "rack": "xv-5080",
    "prophet": "prophet-rev2",
    "upright": "dp-900",
    "poly": "p61-kbd",
    "trident": "tr2-kbd",
}
_START_TIMEOUT = 120

Simulators = dict[str, Simulator[Any]]


def run(cli: Cli) -> None:
    catalog = Catalog()
    simulators = {name: make_simulator(catalog.get(model)) for name, model in _MODELS.items()}
    with ExitStack() as cleanup:
        directory = cleanup.enter_context(scratch_directory())
        ports = cleanup.enter_context(_hosted(simulators))
        socket = cleanup.enter_context(_daemon(directory, ports))
        if cli.json:
            cleanup.enter_context(redirect_stdout(io.StringIO()))
        _Tour(socket, simulators).run()
    summary = "Every lost sound came back, byte for byte. These were simulators."
    cli.show({"verified": True, "instruments": _MODELS}, lambda _: print(f"\n{summary}"))


class _Tour:
    def __init__(self, socket: Path, simulators: Simulators) -> None:
        self._socket = socket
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
        self._find_a_lost_sound()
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
        simulator.memory.pop(lost or "", None)
        only = "" if lost else damaged.partition("/")[0]
        self._sysexd(f"diff {name}" + f" --item {only}" * bool(only))
        self._sysexd(" ".join(filter(None, [f"restore {name} latest", only, "--yes"])))
        if simulator.memory != original:
            raise SysexError(
                "verify-failed", f"The {name}'s memory differs. This is a bug; please report it."
            )

    def _find_a_lost_sound(self) -> None:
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
        if memory["patch/100"] != pad:
            raise SysexError("verify-failed", "The pad differs. This is a bug; please report it.")

    def _sysexd(self, line: str) -> None:
        print(f"\n$ sysexd {line}", flush=True)
        config = self._socket.with_name("config.toml")
        try:
            main([*shlex.split(line), "--socket", str(self._socket), "--config", str(config)])
        except SystemExit as ending:
            if ending.code == 130:
                raise KeyboardInterrupt from None
            if ending.code:
                raise SysexError(
                    "internal", "That step failed. This is a bug; please report it."
                ) from None


def _remark(text: str) -> None:
    output.say()
    output.say(f"# {text}")


@contextmanager
def scratch_directory() -> Iterator[Path]:
    """Not under TMPDIR, which may be too long for a socket's path."""
    with tempfile.TemporaryDirectory(prefix="sysexd-demo-", dir="/tmp") as directory:
        yield Path(directory)


@contextmanager
def _hosted(simulators: Simulators) -> Iterator[dict[str, str]]:
    """Runs them in a thread, and yields each one's port."""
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


@contextmanager
def _daemon(directory: Path, ports: dict[str, str]) -> Iterator[Path]:
    socket, config, log = (directory / name for name in ("sysexd.sock", "config.toml", "log"))
    tables = (
        f'[instruments.{name}]\nmodel = "{_MODELS[name]}"\nport = {json.dumps(port)}\n'
        'link = "usb"\nbackup = []\n'
        for name, port in ports.items()
    )
    config.write_text('state_dir = "state"\n' + "".join(tables))
    command = [
        sys.executable,
        "-P",
        "-m",
        "sysexd",
        "serve",
        "--config",
        str(config),
        "--socket",
        str(socket),
    ]
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as process:
        try:
            give_up = time.monotonic() + _START_TIMEOUT
            while not _answers(socket):
                if process.poll() is not None or time.monotonic() > give_up:
                    raise SysexError(
                        "internal", f"The daemon did not start: {log.read_text()[-500:]}"
                    )
                time.sleep(0.02)
            yield socket
        finally:
            process.terminate()


def _answers(socket: Path) -> bool:
    try:
        with Client(socket) as client:
            return bool(client.call("daemon.status"))
    except SysexdError:
        return False
