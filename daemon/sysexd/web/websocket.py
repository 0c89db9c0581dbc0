"""The WebSocket that keeps a page up to date. It only tells; nothing that it is sent is obeyed."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from typing import Any

from aiohttp import web

from sysex_protocols.remedies import remedy

from ..client import AsyncClient, SysexdError, wire
from .auth import Door
from .relay import DaemonAt, Room

MOST_PAGES = 32
#: Something is sent at least this often, so that a page can tell when the network has gone.
_BEAT = 3.0
_RETRY = 1.0
_PATIENCE = 6.0
_TOPICS = ["job", "instrument", "snapshot", "config", "log"]
_SILENT = wire.failure(
    "no-answer",
    "The daemon does not answer. It may be starting, or stuck.",
    remedy("read-log", command="journalctl -u sysexd"),
)


class Live:
    def __init__(self, daemon: DaemonAt, door: Door) -> None:
        self._daemon = daemon
        self._door = door
        self._room = Room(MOST_PAGES, "pages open")
        self._pages: set[web.WebSocketResponse] = set()

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        with self._room.place():
            page = web.WebSocketResponse(heartbeat=20, max_msg_size=1024, compress=False, timeout=1)
            await page.prepare(request)
            self._pages.add(page)
            telling = asyncio.create_task(self._tell(request, page))
            try:
                async for _ in page:
                    pass
            finally:
                self._pages.discard(page)
                telling.cancel()
                await asyncio.wait([telling])
            return page

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(page.close() for page in list(self._pages)))

    async def _tell(self, request: web.Request, page: web.WebSocketResponse) -> None:
        async def send(**message: Any) -> None:
            if not await self._door.still_admits(request):
                raise PermissionError
            await page.send_json(message)

        with suppress(OSError):
            while True:
                try:
                    async with (
                        AsyncClient(self._daemon.socket, config=self._daemon.config) as client,
                        aclosing(_news(client)) as news,
                    ):
                        async for message in news:
                            await send(**message)
                except SysexdError as error:
                    await send(**_down(error))
                except TimeoutError:
                    await send(**_down(_SILENT))
                await asyncio.sleep(_RETRY)
        await page.close()


def _down(error: SysexdError) -> dict[str, Any]:
    why = {"cause": error.cause, "summary": error.summary, "remedies": error.remedies}
    return {"down": error.message, "why": why}


async def _news(client: AsyncClient) -> AsyncGenerator[dict[str, Any], None]:
    """Each event, and the status: at first, after whatever may change it, and on the beat."""
    loop = asyncio.get_running_loop()
    events = await asyncio.wait_for(client.events(_TOPICS), _PATIENCE)
    coming = asyncio.ensure_future(anext(events))
    due = loop.time()
    try:
        while True:
            if loop.time() >= due:
                yield {"status": await asyncio.wait_for(client.call("daemon.status"), _PATIENCE)}
                due = loop.time() + _BEAT
            await asyncio.wait([coming], timeout=due - loop.time())
            if coming.done():
                yield {"event": (event := coming.result())}
                coming = asyncio.ensure_future(anext(events))
                if event["topic"] != "job" or event["data"]["state"] != "running":
                    due = loop.time()
    finally:
        coming.cancel()
        await asyncio.gather(coming, return_exceptions=True)
