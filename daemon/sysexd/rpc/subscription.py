"""One client's choice of events."""

from collections.abc import Callable, Collection

from ..daemon import Daemon
from ..diagnostics.monitor import Monitor
from ..engine.events import Event, Topic


class Subscription:
    def __init__(self, daemon: Daemon, deliver: Callable[[Event], None]) -> None:
        self._daemon = daemon
        self._deliver = deliver
        self._topics: Collection[Topic] = ()
        self._instrument: str | None = None
        self._monitor = Monitor(daemon.core, deliver)
        self._closed = False

    def choose(self, topics: Collection[Topic], instrument: str | None = None) -> None:
        listeners = self._daemon.core.events.listeners
        if self._topics:
            listeners.remove(self._consider)
        self._topics, self._instrument = () if self._closed else topics, instrument
        if self._topics:
            listeners.append(self._consider)
        self._aim_monitor()

    def close(self) -> None:
        self._closed = True
        self.choose(())

    def _consider(self, event: Event) -> None:
        if event.topic == "config":
            self._aim_monitor()
        concerns_us = self._instrument in (None, event.instrument) or not event.instrument
        if event.topic in self._topics and concerns_us:
            self._deliver(event)

    def _aim_monitor(self) -> None:
        instruments = self._daemon.instruments.values() if "midi" in self._topics else ()
        self._monitor.watch([each for each in instruments if self._instrument in (None, each.name)])
