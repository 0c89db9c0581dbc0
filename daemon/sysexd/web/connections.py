"""Limits open connections, so that clients without the secret cannot crowd others out."""

import asyncio
from collections.abc import Callable

MOST_CONNECTIONS = 128


class Connections:
    def __init__(self) -> None:
        #: The open connections, oldest first, each with whether it has shown the cookie.
        self._open: dict[asyncio.BaseTransport, bool] = {}

    def counting(self, serve: Callable[[], asyncio.Protocol]) -> Callable[[], asyncio.Protocol]:
        return lambda: _Counted(self, serve())

    def trust(self, transport: asyncio.BaseTransport | None) -> None:
        if transport in self._open:
            self._open[transport] = True

    def opened(self, transport: asyncio.BaseTransport) -> None:
        """Counts a connection. Over the limit, it aborts the oldest untrusted one, even this."""
        self._open[transport] = False
        if len(self._open) > MOST_CONNECTIONS:
            untrusted = next(each for each, trusted in self._open.items() if not trusted)
            self.closed(untrusted)
            assert isinstance(untrusted, asyncio.WriteTransport)
            untrusted.abort()

    def closed(self, transport: asyncio.BaseTransport) -> None:
        self._open.pop(transport, None)


class _Counted(asyncio.Protocol):
    def __init__(self, connections: Connections, inner: asyncio.Protocol) -> None:
        self._connections = connections
        self._inner = inner

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = transport
        self._inner.connection_made(transport)
        self._connections.opened(transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.closed(self._transport)
        self._inner.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()
