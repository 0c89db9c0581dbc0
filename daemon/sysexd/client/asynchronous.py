"""The asyncio client."""

import asyncio
import itertools
from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from typing import Any, Self

from ..system.locations import PathLike
from . import wire
from .blocking import MAX_UNREAD_EVENTS

_LONGEST_ANSWER = 1 << 28


class AsyncClient:
    """One connection, which many tasks may use at once. Open it with `async with`."""

    def __init__(self, socket: PathLike | None = None, *, config: PathLike | None = None) -> None:
        self._where = (socket, config)
        self._ids = itertools.count(1)
        self._pending: dict[int, asyncio.Future[dict[str, Any]]] = {}
        self._events: deque[dict[str, Any]] = deque(maxlen=MAX_UNREAD_EVENTS)
        self._event_arrived = asyncio.Event()
        self._listener: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        connection = await asyncio.to_thread(wire.connect, *self._where)
        reader, self._writer = await asyncio.open_unix_connection(
            sock=connection, limit=_LONGEST_ANSWER
        )
        self._listener = asyncio.create_task(self._listen(reader))
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        if self._listener is not None:
            self._writer.transport.abort()
            await self._listener

    async def call(self, method: str, /, **params: Any) -> Any:
        """Calls any RPC method and returns its result. `bytes` are sent as base64."""
        if self._listener is None:
            raise RuntimeError("open the client first: `async with AsyncClient() as client`")
        if self._listener.done():
            raise wire.disconnected()
        request_id = next(self._ids)
        answer = self._pending[request_id] = asyncio.get_running_loop().create_future()
        try:
            self._writer.write(wire.request(request_id, method, params))
            with suppress(OSError):
                await self._writer.drain()
            return wire.result(await answer)
        finally:
            del self._pending[request_id]

    async def run(self, method: str, /, **params: Any) -> dict[str, Any]:
        """Starts a job and returns it once it has succeeded. Any other end raises."""
        job = await self.call(method, **params)
        return wire.succeeded(await self.call("jobs.wait", id=job["id"]))

    async def events(
        self, topics: Sequence[str] | None = None, instrument: str | None = None
    ) -> AsyncIterator[dict[str, Any]]:
        """Subscribes when awaited: `async for event in await client.events()`."""
        await self.call("events.subscribe", topics=topics, instrument=instrument)
        return self._each_event()

    async def _each_event(self) -> AsyncIterator[dict[str, Any]]:
        while self._events or (self._listener is not None and not self._listener.done()):
            if self._events:
                yield self._events.popleft()
            else:
                self._event_arrived.clear()
                await self._event_arrived.wait()
        raise wire.disconnected()

    async def _listen(self, reader: asyncio.StreamReader) -> None:
        with suppress(OSError, ValueError, wire.SysexdError):
            while line := await reader.readline():
                self._handle(wire.parse(line))
        self._event_arrived.set()
        for answer in self._pending.values():
            if not answer.done():
                answer.set_exception(wire.disconnected())

    def _handle(self, message: dict[str, Any]) -> None:
        if "method" in message:
            self._events.append(message["params"])
            self._event_arrived.set()
            return
        # An error without an id refuses a request that could not be read, and there is no telling
        # which. Failing them all is better than one waiting for ever.
        for request_id, answer in self._pending.items():
            if message.get("id") in (request_id, None) and not answer.done():
                answer.set_result(message)
