"""Real processes, sockets and ports."""

import fcntl
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from sysexd.client import Client, SysexdError
from tests.conftest import missing

SYSEXD = [sys.executable, "-m", "sysexd"]


def wait_for(condition, within=60):
    deadline = time.monotonic() + within
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


class Simulated:
    def __init__(self, process, directory):
        self.process = process
        self.port, self.original = map(self._report().get, ("port", "memory"))
        # A pty's number is given out again at once, perhaps to a test that runs beside this one.
        self._link = directory / f"pty-{process.pid}"
        if self.port.startswith("raw:"):
            self._link.symlink_to(self.port.removeprefix("raw:"))
            self.port = f"raw:{self._link}"

    def _report(self):
        return json.loads(self.process.stdout.readline())

    def tell(self, number):
        if number == signal.SIGTERM:
            self._link.unlink(missing_ok=True)
        self.process.send_signal(number)
        return self._report()["memory"]


class Studio:
    def __init__(self, directory, cleanup):
        self.directory = directory
        self.cleanup = cleanup
        self.config = directory / "config.toml"
        self.socket = directory / "sock"
        self.log = directory / "log"
        self._has_jack = False
        self.environment = os.environ | {
            "SYSEXD_CONFIG": str(self.config),
            "SYSEXD_SOCKET": str(self.socket),
        }
        shutil.copytree(Path(__file__).parents[1] / "sweep/models", directory / "models")
        self.configure()

    def configure(self, top="", **instruments):
        lines = ['state_dir = "state"', top]
        for name, settings in instruments.items():
            lines.append(f"[instruments.{name}]")
            lines += [
                f"{key} = {json.dumps(value)}"
                for key, value in {"port": "sim:", "backup": [], **settings}.items()
            ]
        self.config.write_text("\n".join(lines) + "\n")

    def spawn(self, command, **options):
        options = {
            "env": self.environment,
            "cwd": self.directory,
            "stdin": subprocess.DEVNULL,
            **options,
        }
        process = self.cleanup.enter_context(subprocess.Popen(command, text=True, **options))
        self.cleanup.callback(stop, process)
        return process

    def serve(self, top="", **instruments):
        if top or instruments:
            self.configure(top, **instruments)
        self.daemon = self.spawn(
            [*SYSEXD, "serve"], stderr=self.cleanup.enter_context(self.log.open("a"))
        )
        return wait_for(self._connect)

    def _connect(self):
        assert self.daemon.poll() is None, self.log.read_text()
        try:
            client = self.cleanup.enter_context(Client(self.socket, timeout=120))
            return client.call("daemon.status") and client
        except SysexdError:
            return None

    def simulate(self, *arguments):
        return Simulated(
            self.spawn(
                [*SYSEXD, "simulate", *map(str, arguments), "--json"], stdout=subprocess.PIPE
            ),
            self.directory,
        )

    def run(self, *arguments, status=0):
        done = subprocess.run(
            [*SYSEXD, *map(str, arguments)],
            env=self.environment,
            cwd=self.directory,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return json.loads(done.stdout) if "--json" in arguments else done.stdout + done.stderr

    def assert_no_crash(self):
        assert not self.log.exists() or "Traceback" not in self.log.read_text()

    def start_jack(self, *options):
        if (
            not shutil.which("jackd")
            or subprocess.run([sys.executable, "-c", "import rtmidi"]).returncode
        ):
            missing("jackd or python-rtmidi is not installed")
        if not self._has_jack:
            # JACK names a client's socket after the client alone, so those of two servers collide.
            lock = Path(tempfile.gettempdir(), f"sysexd-test-jack-{os.getuid()}.lock")
            fcntl.flock(self.cleanup.enter_context(lock.open("w")), fcntl.LOCK_EX)
            self._has_jack = True
        # Each name takes one of JACK's eight slots for good if its server is killed, so reuse them.
        name = f"sysexd-test-{os.environ.get('PYTEST_XDIST_WORKER', 'gw0')}"
        self.environment |= {"JACK_DEFAULT_SERVER": name, "JACK_NO_AUDIO_RESERVATION": "1"}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        server = self.spawn(
            ["jackd", "-n", name, "-r", *options, "-d", "dummy", "-p", "256"], **quiet
        )
        wait_for(
            lambda: (
                not subprocess.run(
                    ["jack_lsp"], env=self.environment | {"JACK_NO_START_SERVER": "1"}, **quiet
                ).returncode
            )
        )
        return server


def stop(process):
    process.send_signal(signal.SIGTERM)
    try:
        process.wait(20)
    finally:
        process.kill()


@contextmanager
def opened(studio_class):
    with ExitStack() as cleanup:
        # pytest's own directories can be too long for a socket's path.
        directory = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="sysexd-")))
        studio = studio_class(directory, cleanup)
        yield studio
        studio.assert_no_crash()


@pytest.fixture
def studio():
    with opened(Studio) as studio:
        yield studio
