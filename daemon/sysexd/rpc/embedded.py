"""The RPC methods without a socket, for work on the store while the daemon is stopped."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..client import wire
from ..config.config_file import Config
from ..daemon import Daemon
from ..engine.core import Core
from ..engine.events import Event
from ..store import Store
from . import dispatch
from .registry import Caller
from .subscription import Subscription


class Embedded:
    """A client in the daemon's own event loop."""

    def __init__(self, daemon: Daemon) -> None:
        self.events: list[Event] = []
        self.caller = Caller(daemon, Subscription(daemon, self.events.append))

    async def call(self, method: str, /, **params: Any) -> Any:
        answer = await dispatch.answer(wire.request(0, method, params), self.caller)
        return wire.result(wire.parse(answer or b""))

    async def run(self, method: str, /, **params: Any) -> Any:
        """Starts a job and returns it once it has ended, whatever its state."""
        job = await self.call(method, **params)
        return await self.call("jobs.wait", id=job["id"])


class Offline:
    """A blocking client that opens the store itself."""

    def __init__(self, runner: asyncio.Runner, embedded: Embedded) -> None:
        self._runner = runner
        self._embedded = embedded

    def call(self, method: str, /, **params: Any) -> Any:
        return self._runner.run(self._embedded.call(method, **params))


@contextmanager
def offline(config: Config, reader: bool = True) -> Iterator[Offline]:
    store = Store(config.state_dir, reader=reader)
    with asyncio.Runner() as runner:
        runner.run(store.open())
        try:
            yield Offline(runner, Embedded(Daemon(Core(config, store))))
        finally:
            runner.run(store.close())
