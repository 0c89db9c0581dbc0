"""One client's connection. However it behaves, it uses bounded memory and delays no other."""

import asyncio
from collections.abc import Set

import msgspec

from ..daemon import Daemon
from ..engine.events import Event
from . import dispatch
from .registry import Caller
from .subscription import Subscription

MAX_REQUEST = 24 << 20
MAX_IN_FLIGHT = 64
#: Above this many unread bytes, a client's events are dropped and its requests wait.
MAX_BACKLOG = 1 << 20
#: The bytes buffered for all clients, each way. Past it, the client with the most is refused.
MAX_BUFFERED = 96 << 20
#: Only a buffer above this size is worth adding up all the clients' buffers for.
_LARGE_BUFFER = 1 << 14


class Connection(asyncio.Protocol):
    def __init__(self, daemon: Daemon, connections: set["Connection"], max_clients: int) -> None:
        self._connections = connections
        self._max_clients = max_clients
        self._caller = Caller(daemon, Subscription(daemon, self._notify))
        self._input = bytearray()
        self._searched = 0
        self._skipping = False
        self._ended = False
        self._backed_up = False
        self._dropped_events = 0
        self.tasks: set[asyncio.Task[None]] = set()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.transport = transport
        transport.set_write_buffer_limits(MAX_BACKLOG)
        if len(self._connections) >= self._max_clients:
            message = f"The daemon already has {self._max_clients} clients. Close some."
            self._write(dispatch.error(None, dispatch.FAILED, "busy", message))
            transport.close()
        else:
            self._connections.add(self)

    def connection_lost(self, error: Exception | None) -> None:
        # Requests under way go on: stopping a write halfway helps nobody.
        self._caller.subscription.close()
        self._ended = True
        self._backed_up = False
        self._take_requests()

    def data_received(self, data: bytes) -> None:
        if self._skipping:
            _, newline, data = data.partition(b"\n")
            self._skipping = not newline
        self._input += data
        self._take_requests()
        if len(self._input) > _LARGE_BUFFER:
            largest = max(self._connections, key=lambda each: len(each._input), default=self)
            if sum(len(each._input) for each in self._connections) > MAX_BUFFERED:
                message = "Too many large requests are arriving at once. Try again."
                largest._refuse(dispatch.error(None, dispatch.FAILED, "busy", message))

    def eof_received(self) -> bool:
        """Keeps the connection open, since a client that has stopped sending may await answers."""
        self._input += b"\n"
        self._ended = True
        self._take_requests()
        return True

    def pause_writing(self) -> None:
        self._backed_up = True

    def resume_writing(self) -> None:
        self._backed_up = False
        if self._dropped_events:
            lost, self._dropped_events = self._dropped_events, 0
            self._write(
                _notification({"topic": "dropped", "instrument": "", "data": {"count": lost}})
            )
        self._take_requests()

    def _take_requests(self) -> None:
        while len(self.tasks) < MAX_IN_FLIGHT and not self._backed_up:
            end = self._input.find(b"\n", self._searched)
            if end < 0:
                self._searched = len(self._input)
                break
            line = bytes(self._input[:end])
            del self._input[: end + 1]
            self._searched = 0
            if len(line) > MAX_REQUEST:
                self._write(_too_long())
            elif line.strip():
                task = asyncio.create_task(self._serve(line))
                self.tasks.add(task)
                task.add_done_callback(self._on_served)
            else:
                del self._input[: _leading_whitespace(self._input)]
        if self._searched > MAX_REQUEST:
            self._refuse(_too_long())
        self._control_flow()

    def _control_flow(self) -> None:
        if self._ended:
            if not self.tasks and not self._backed_up:
                self.transport.close()
                self._forget_once_flushed()
        elif len(self.tasks) >= MAX_IN_FLIGHT or self._backed_up:
            self.transport.pause_reading()
        else:
            self.transport.resume_reading()

    def _forget_once_flushed(self) -> None:
        if not self.transport.get_write_buffer_size():
            self._connections.discard(self)
            self._caller.drop_store_copies()

    def _refuse(self, response: bytes) -> None:
        """Sends `response`, and drops the unfinished line along with the rest that is to come."""
        del self._input[self._input.rfind(b"\n") + 1 :]
        self._searched, self._skipping = 0, True
        self._write(response)

    async def _serve(self, line: bytes) -> None:
        if (response := await dispatch.answer(line, self._caller)) is not None:
            self._write(response)

    def _on_served(self, task: asyncio.Task[None]) -> None:
        self.tasks.discard(task)
        self._take_requests()

    def _notify(self, event: Event) -> None:
        if self._backed_up:
            self._dropped_events += 1
        else:
            self._write(_notification(event))

    def _write(self, text: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(text + b"\n")
            if self.transport.get_write_buffer_size() > _LARGE_BUFFER:
                _abort_slowest_reader_if_full(self._connections)

    def close(self) -> None:
        self._input.clear()
        self.transport.close()


def _abort_slowest_reader_if_full(connections: Set[Connection]) -> None:
    unread = {each.transport: each.transport.get_write_buffer_size() for each in connections}
    if sum(unread.values()) > MAX_BUFFERED:
        max(unread, key=unread.__getitem__).abort()


def _leading_whitespace(data: bytearray) -> int:
    return len(data) - len(data.lstrip()) if data[:1].isspace() else 0


def _notification(event: object) -> bytes:
    return msgspec.json.encode({"jsonrpc": "2.0", "method": "event", "params": event})


def _too_long() -> bytes:
    message = f"A request may be {MAX_REQUEST >> 20} MiB long. End each with a newline."
    return dispatch.error(None, dispatch.INVALID_REQUEST, "too-large", message)
