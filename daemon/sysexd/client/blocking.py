"""The blocking client."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, Self

from ..system.locations import PathLike
from . import wire

MAX_UNREAD_EVENTS = 10_000


class Client:
    """One connection, for one thread. `timeout` limits each wait for the daemon, in seconds."""

    def __init__(
        self,
        socket: PathLike | None = None,
        *,
        config: PathLike | None = None,
        timeout: float | None = None,
    ) -> None:
        self._socket = wire.connect(socket, config)
        self._socket.settimeout(timeout)
        self._buffer = bytearray()
        self._last_id = 0
        self._events: deque[dict[str, Any]] = deque(maxlen=MAX_UNREAD_EVENTS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def call(self, method: str, /, **params: Any) -> Any:
        """Calls any RPC method and returns its result. `bytes` are sent as base64."""
        self._last_id += 1
        try:
            self._socket.sendall(wire.request(self._last_id, method, params))
        except OSError:
            raise wire.disconnected() from None
        while True:
            message = self._receive()
            # An error that the daemon could tie to no request can only be about this one.
            if "method" not in message and message.get("id") in (self._last_id, None):
                return wire.result(message)

    def run(self, method: str, /, **params: Any) -> dict[str, Any]:
        """Starts a job and returns it once it has succeeded. Any other end raises."""
        job = self.call(method, **params)
        return wire.succeeded(self.call("jobs.wait", id=job["id"]))

    def events(
        self, topics: Sequence[str] | None = None, instrument: str | None = None
    ) -> Iterator[dict[str, Any]]:
        """Subscribes at once, then yields events as they come."""
        self.call("events.subscribe", topics=topics, instrument=instrument)
        return self._each_event()

    def _each_event(self) -> Iterator[dict[str, Any]]:
        while True:
            while not self._events:
                self._receive()
            yield self._events.popleft()

    def _receive(self) -> dict[str, Any]:
        searched = 0
        while (end := self._buffer.find(b"\n", searched)) < 0:
            searched = len(self._buffer)
            try:
                self._buffer += self._socket.recv(1 << 18)
            except TimeoutError:
                raise wire.SysexdError("no-answer", "The daemon did not answer in time.") from None
            except OSError:
                raise wire.disconnected() from None
            if len(self._buffer) == searched:
                raise wire.disconnected()
        line = bytes(self._buffer[:end])
        del self._buffer[: end + 1]
        message = wire.parse(line)
        if "method" in message:
            self._events.append(message["params"])
        return message
