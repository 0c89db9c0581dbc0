"""`sysexd serve`: runs the daemon, from its start to a clean stop."""

import asyncio
import gc
import os
import signal
import socket
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import structlog

from sysex_protocols.errors import SysexError

from .. import __version__
from ..config import config_file
from ..config.config_file import Config
from ..daemon import Daemon
from ..engine.core import Core
from ..rpc.server import Server, listen
from ..store import Store
from ..system import locations, logs, systemd

log = structlog.get_logger()

LONGEST_STOP = 30


def serve(config_path: Path | None, socket_path: Path | None, verbose: bool) -> None:
    # Until the event loop handles SIGHUP, a reload would end the process.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with ExitStack() as cleanup:
        cleanup.callback(logs.configure(verbose).close)
        state_dir = os.environ.get("STATE_DIRECTORY")
        config = config_file.load(config_path, Path(state_dir) if state_dir else None)
        listener = systemd.inherited_socket() or listen(
            locations.named_socket(socket_path) or config.socket, cleanup
        )
        # The store's and the file readers' threads must hand back the interpreter promptly, and
        # a full garbage collection must not have to walk everything that was imported.
        sys.setswitchinterval(0.001)
        gc.freeze()
        asyncio.run(_run(config, listener))


async def _run(config: Config, listener: socket.socket) -> None:
    loop = asyncio.get_running_loop()
    notifier = systemd.Notifier()
    daemon = Daemon(Core(config, Store(config.state_dir)))
    server = Server(daemon)
    signals: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        loop.add_signal_handler(number, signals.put_nowait, number)

    loop.set_exception_handler(
        lambda _, context: daemon.core.crashes.note(
            "a timer or a task", context.get("exception") or RuntimeError(context["message"])
        )
    )
    await daemon.start()
    await server.start(listener)
    watchdog = asyncio.create_task(notifier.feed_watchdog())
    log.info(
        "ready",
        version=__version__,
        socket=listener.getsockname(),
        config=str(config.path),
        store=str(daemon.core.store.database.path),
    )
    notifier.tell("READY=1")
    while await signals.get() == signal.SIGHUP:
        notifier.tell("RELOADING=1")
        with suppress(SysexError):
            await daemon.reload()
        notifier.tell("READY=1")

    notifier.tell("STOPPING=1")
    # A thread that hangs on a dead disk would keep the process for ever. The store is crash-safe.
    last_resort = threading.Timer(LONGEST_STOP, os._exit, [1])
    last_resort.daemon = True
    last_resort.start()
    server.stop_accepting()
    await daemon.stop_work()
    await server.close()
    await daemon.close()
    watchdog.cancel()
    log.info("stopped")
