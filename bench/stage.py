"""Real daemons and simulators in processes of their own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from sysexd.client import Client, SysexdError

SYSEXD = str(Path(sys.executable).with_name("sysexd"))


class Figure(NamedTuple):
    work: str
    measured: str
    baseline: str = ""
    target: str = ""
    met: bool | None = None


def ratio(work, seconds, baseline, most):
    unit, scale = ("s", 1) if baseline >= 0.5 else ("ms", 1000)
    return Figure(
        work,
        f"{seconds * scale:.2f} {unit} = {seconds / baseline:.3f}x",
        f"{baseline * scale:.2f} {unit}",
        f"{most}x",
        seconds <= most * baseline,
    )


def timed(work, *args, **kwargs):
    began = time.perf_counter()
    work(*args, **kwargs)
    return time.perf_counter() - began


def bare_loop(port, requests):
    """Each request in turn, and as many messages as it brings."""
    device = os.open(port.removeprefix("raw:"), os.O_RDWR | os.O_NOCTTY)
    for request, replies in requests:
        os.write(device, request)
        while replies := replies - os.read(device, 4096).count(0xF7):
            pass
    os.close(device)


class Stage(ExitStack):
    def __init__(self):
        super().__init__()
        self.directory = Path(
            self.enter_context(tempfile.TemporaryDirectory(prefix="sysexd-bench-"))
        )
        self.socket = self.directory / "sock"
        self.environment = os.environ | {
            "SYSEXD_CONFIG": str(self.directory / "config.toml"),
            "SYSEXD_SOCKET": str(self.socket),
        }

    def spawn(self, command, **options):
        process = self.enter_context(
            subprocess.Popen(command, env=self.environment, text=True, **options)
        )
        self.callback(process.wait)
        self.callback(process.terminate)
        return process

    def simulate(self, *arguments):
        process = self.spawn([SYSEXD, "simulate", *arguments, "--json"], stdout=subprocess.PIPE)
        return json.loads(process.stdout.readline())["port"]

    def configure(self, **instruments):
        lines = ['state_dir = "state"']
        for name, settings in instruments.items():
            lines.append(f"[instruments.{name}]")
            lines += [
                f"{key} = {json.dumps(value)}" for key, value in {"backup": [], **settings}.items()
            ]
        (self.directory / "config.toml").write_text("\n".join(lines))

    def serve(self, **instruments):
        self.configure(**instruments)
        return self.start([SYSEXD])

    def run(self, *command):
        subprocess.run(command, env=self.environment, stdout=subprocess.DEVNULL, check=True)

    def start(self, command, *options, log=subprocess.DEVNULL):
        self.daemon = self.spawn([*command, "serve", *options], stderr=log)
        while self.daemon.poll() is None:
            try:
                client = self.enter_context(Client(self.socket))
            except SysexdError:
                time.sleep(0.002)
            else:
                client.call("daemon.status")
                return client
        raise RuntimeError("the daemon did not start")

    def start_jack(self):
        os.environ["JACK_DEFAULT_SERVER"] = self.environment["JACK_DEFAULT_SERVER"] = "sysexd-bench"
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.spawn(
            ["jackd", "-n", "sysexd-bench", "-r", "--sync", "-d", "dummy", "-p", "256"], **quiet
        )
        subprocess.run(["jack_wait", "--wait", "--timeout", "20"], check=True, **quiet)
