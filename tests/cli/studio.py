"""A studio whose daemon and simulators run in a thread, which saves starting Python for each.

The config, the store, the socket and the ptys are real.
"""

import asyncio
import threading
from contextlib import AsyncExitStack, ExitStack
from dataclasses import dataclass

from structlog.testing import capture_logs

from sysex_protocols.models.catalog import Catalog
from sysexd.client import Client
from sysexd.config import config_file
from sysexd.daemon import Daemon
from sysexd.engine.core import Core
from sysexd.ports.virtual import on_pty
from sysexd.rpc.server import Server, listen
from sysexd.simulators import make_simulator
from sysexd.simulators.cable import Cable
from sysexd.simulators.simulator import Simulator
from sysexd.store import Store
from tests.processes.conftest import Studio

LONGEST_STEP = 60


@dataclass
class Plugged:
    simulator: Simulator
    port: str


class ThreadStudio(Studio):
    def __init__(self, directory, cleanup):
        super().__init__(directory, cleanup)
        self._logged = cleanup.enter_context(capture_logs())
        self._uncaught = []
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda _, context: self._uncaught.append(context))
        self._daemon = AsyncExitStack()
        self._ptys = AsyncExitStack()
        thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        thread.start()
        cleanup.callback(self._loop.close)
        cleanup.callback(thread.join, LONGEST_STEP)
        cleanup.callback(self._loop.call_soon_threadsafe, self._loop.stop)
        cleanup.callback(lambda: self._in_thread(self._loop.shutdown_default_executor()))
        cleanup.callback(lambda: self._in_thread(self._ptys.aclose()))
        cleanup.callback(self.stop_daemon)

    def _in_thread(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(LONGEST_STEP)

    def serve(self, top="", **instruments):
        if top or instruments:
            self.configure(top, **instruments)
        self._in_thread(self._start_daemon())
        client = self.cleanup.enter_context(Client(self.socket, timeout=120))
        # A connection that is only half accepted when the test ends would never be closed.
        client.call("daemon.status")
        return client

    async def _start_daemon(self):
        listener = listen(self.socket, self._daemon.enter_context(ExitStack()))
        config = config_file.load(self.config)
        daemon = Daemon(Core(config, Store(config.state_dir)))
        server = Server(daemon)
        await daemon.start()
        self._daemon.push_async_callback(daemon.close)
        await server.start(listener)
        self._daemon.push_async_callback(server.close)
        self._daemon.push_async_callback(daemon.stop_work)
        self._daemon.callback(server.stop_accepting)

    def stop_daemon(self):
        self._in_thread(self._daemon.aclose())

    def plug(self, model):
        """Puts a simulator on a pty, at the speed of USB."""
        simulator = make_simulator(Catalog(self.directory / "models").get(model))
        # It shares the interpreter with the test, so its timing proves nothing.
        simulator.needed_gap = 0

        async def open_pty():
            self._ptys.callback(simulator.stop_timer)
            return self._ptys.enter_context(on_pty(Cable([simulator], "usb")))

        return Plugged(simulator, self._in_thread(open_pty()))

    def assert_no_crash(self):
        assert not self._uncaught
        assert not [line for line in self._logged if line.get("exc_info")]
