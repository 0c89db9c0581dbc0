"""ALSA's ports: rtmidi lists them, and the sequencer says whose they are and when they go."""

import errno
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sysex_protocols.remedies import remedy

from . import cards
from .cards import Card
from .midi_system import CLIENT_NAME, MidiSystem, check_sequencer, too_many_clients
from .sequencer import ANNOUNCEMENTS, Peer, Sequencer
from .sequencer_events import PORT_EXIT, Address
from .transport import unavailable


def address_of(name: str) -> Address:
    """Reads the client and port numbers at the end of a listed name."""
    return Address(*map(int, name.rpartition(" ")[2].split(":")))


def new_sequencer(client_name: str, port_name: str, *, public: bool = False) -> Sequencer:
    check_sequencer()
    try:
        return Sequencer(client_name, port_name, public=public)
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise too_many_clients() from None
        raise unavailable(
            "unusable",
            f"The ALSA sequencer cannot be used: {error.strerror}.",
            remedy("diagnose"),
        ) from None


class AlsaSystem(MidiSystem):
    def __init__(self) -> None:
        super().__init__("alsa")
        self._observer: Sequencer | None = None
        self._departures: Counter[Address] = Counter()

    def peer(self, name: str) -> Peer | None:
        with self._observing() as observer:
            return observer.peer(address_of(name))
        return None

    def card(self, name: str) -> Card | None:
        peer = self.peer(name)
        return None if peer is None or peer.card is None else cards.card(peer.card)

    def departures(self, name: str) -> int:
        """Counts how often a port of these numbers has gone. Nothing else shows a quick replug."""
        with self._observing() as observer:
            for event in observer.events() or ():
                if event.type == PORT_EXIT:
                    self._departures[Address(*event.data[:2])] += 1
        return self._departures[address_of(name)]

    @contextmanager
    def _observing(self) -> Iterator[Sequencer]:
        if self._observer is None:
            self._observer = new_sequencer(CLIENT_NAME, "hotplug")
            self._observer.connect(ANNOUNCEMENTS, self._observer.address)
        # A port may go at any moment.
        with suppress(OSError):
            yield self._observer

    def close(self) -> None:
        super().close()
        if self._observer is not None:
            observer, self._observer = self._observer, None
            observer.close()
