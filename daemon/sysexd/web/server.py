"""The web server, from its first connection to a clean stop."""

import asyncio
import logging
import signal
import socket
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import NamedTuple

from aiohttp import web
from aiohttp.http import HttpProcessingError

from ..system.systemd import Notifier
from . import assets
from .address import Listen
from .auth import Door, add_headers
from .relay import DaemonAt, Relay
from .secret import Keeping
from .websocket import Live


class Site(NamedTuple):
    listen: Listen
    #: Further names that it answers to.
    names: Sequence[str]
    keeping: Keeping
    daemon: DaemonAt


async def serve(site: Site, announce: Callable[[Listen, str], None]) -> None:
    """Until it is told to stop. `announce` gets where it listens, and the secret."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    with await asyncio.to_thread(site.listen.bind) as listener:
        site = site._replace(listen=site.listen._replace(port=listener.getsockname()[1]))
        secret = await asyncio.to_thread(site.keeping.secret)
        await asyncio.to_thread(site.keeping.note_listening, site.listen)
        async with _serving(site, listener):
            announce(site.listen, secret)
            Notifier().tell("READY=1")
            await stop.wait()


@asynccontextmanager
async def _serving(site: Site, listener: socket.socket) -> AsyncIterator[None]:
    files = await asyncio.to_thread(assets.load)
    door = Door(site.keeping, site.listen, site.names, files.pop("/locked.html").data)
    relay, live = Relay(site.daemon), Live(site.daemon, door)
    app = web.Application(middlewares=[door.guard])
    files["/"] = files.pop("/index.html")
    app.add_routes(web.get(path, asset.serve) for path, asset in files.items())
    app.router.add_post("/call/{method}", relay.call)
    app.router.add_post("/upload", relay.upload)
    app.router.add_get("/live", live.serve)
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(live.close)
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    # No access log, since the secret is in the first request's address.
    runner = web.AppRunner(
        app, access_log=None, auto_decompress=False, keepalive_timeout=60, shutdown_timeout=1
    )
    await runner.setup()
    assert runner.server is not None
    loop = asyncio.get_running_loop()
    server = await loop.create_server(door.connections.counting(runner.server), sock=listener)
    try:
        yield
    finally:
        server.close()
        await runner.cleanup()


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A client that speaks bad HTTP has had its answer, and must not fill the log."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))
