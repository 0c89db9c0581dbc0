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
            listeners.remove(self._on_event)
        self._topics = () if self._closed else topics
        self._instrument = instrument
        if self._topics:
            listeners.append(self._on_event)
        self._update_monitor()

    def close(self) -> None:
        self._closed = True
        self.choose(())

    def _on_event(self, event: Event) -> None:
        if event.topic == "config":
            self._update_monitor()
        is_about_our_instrument = (
            self._instrument in (None, event.instrument) or not event.instrument
        )
        if event.topic in self._topics and is_about_our_instrument:
            self._deliver(event)

    def _update_monitor(self) -> None:
        if "midi" not in self._topics:
            self._monitor.watch([])
            return
        instruments = self._daemon.instruments.values()
        self._monitor.watch([each for each in instruments if self._instrument in (None, each.name)])
