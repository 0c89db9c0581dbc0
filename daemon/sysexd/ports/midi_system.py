"""ALSA or JACK, through python-rtmidi.

The library needs care. Input is polled, because its callbacks can deadlock or crash on close.
Every client is deleted by hand, because the machine runs out at 64. And the API is always
named, because it would otherwise fall from one to the other.

Once its server has gone, libjack frees every client as the next one is made, and to touch one of
those is a crash. So none is made until they have all been deleted.
"""

import asyncio
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from .rtmidi_library import delete, load_rtmidi, port_names, quiet
from .transport import unavailable

Api = Literal["alsa", "jack"]

CLIENT_NAME = "sysexd"
SEQUENCER = "/dev/snd/seq"
FAST_POLL = 0.001
IDLE_POLL = 0.1
#: What rtmidi's buffer towards JACK holds. It drops a longer message without an error.
JACK_LONGEST = 16_379
_QUEUE_SIZE = 8192
# A numbered message under the non-commercial ID, in case a patchbay connects the port elsewhere.
_BEAT = b"\xf0\x7d%c\xf7"
# An xrun loses a cycle's MIDI, so only many beats lost over a long time mean a dead server.
_BEAT_AGAIN = 0.1
_FEWEST_LOST_BEATS = 5
_LONGEST_SILENCE = 3.0
_LONGEST_CYCLES = 0.25


class MidiSystem:
    def __init__(self, api: Api, client_name: str = CLIENT_NAME) -> None:
        self.api = api
        self.client_name = client_name
        #: Locked by whoever opens or reconnects JACK ports, so that none opens in another's pause.
        self.connection_lock = asyncio.Lock()
        self._ports_just_closed = False
        self._listers: list[Any] = []
        self._jack_clients: list[Any] = []
        self._beats = 0
        self._unanswered: list[float] = []
        self._polled: dict[Callable[[], None], bool] = {}
        self._timer: asyncio.TimerHandle | None = None

    def ports(self) -> tuple[list[str], list[str]]:
        """Lists the names that can be listened to and those that can be sent to, except ours."""
        inputs, outputs = (
            [name for name in names if not self._is_ours(name)] for names in self._list()
        )
        return inputs, outputs

    def _list(self) -> list[list[str]]:
        try:
            if not self._listers:
                if any(not client.is_deleted for client in self._jack_clients):
                    raise self._no_server()
                for listens in (True, False):
                    self._listers.append(self.new_client(listens=listens))
                if self.api == "jack":
                    self._connect_pulse_ports(*self._listers)
            if self.api == "jack":
                self.pulse()
        except SysexError:
            self._drop_listers()
            raise
        return [port_names(client) for client in self._listers]

    async def require_server(self) -> None:
        """Fails unless the JACK server is there, which must be known before a client is made.

        It makes a port to find out, since that fails at once, whereas the pulse takes seconds.
        """
        # A client may just have been deleted, and libjack needs a cycle to get over that.
        await self.outlast_a_cycle()
        sender = self._listers[1]
        try:
            with self._asking_jack():
                sender.close_port()
                _connect_to_pulse(sender)
        except SysexError:
            self._drop_listers()
            raise

    def _connect_pulse_ports(self, listener: Any, sender: Any) -> None:
        self._unanswered = []
        with self._asking_jack():
            listener.open_virtual_port(_pulse_name())
            _connect_to_pulse(sender)

    @contextmanager
    def _asking_jack(self) -> Iterator[None]:
        try:
            with quiet():
                yield
        except (ValueError, load_rtmidi().RtMidiError):
            raise self._no_server() from None

    def pulse(self) -> int:
        """Counts messages that JACK has carried from us to us, and fails once it stops.

        Nothing else shows that the server has died: its old ports stay listed and sends succeed.
        """
        if not self._listers:
            raise self._no_server()
        listener, sender = self._listers
        while (event := listener.get_message()) is not None:
            # A beat that was only late comes twice, and must count once.
            if bytes(event[0]) == self._beat:
                self._beats += 1
                self._unanswered = []
        now, sent = time.monotonic(), self._unanswered
        if not sent or now - sent[-1] >= _BEAT_AGAIN:
            if len(sent) >= _FEWEST_LOST_BEATS and sent[-1] - sent[0] >= _LONGEST_SILENCE:
                self._drop_listers()
                raise unavailable(
                    "no-server",
                    "No JACK server is carrying MIDI: it has stopped, or loses every cycle. "
                    "Start it again, perhaps with a longer period.",
                )
            sent.append(now)
            sender.send_message(self._beat)
        return self._beats

    def note_closed_ports(self) -> None:
        """Makes a pause that is under way begin again, since a close does not wait for the lock."""
        self._ports_just_closed = True

    async def outlast_a_cycle(self) -> bool:
        """Pauses between closing ports and opening others. Returns False if JACK took too long.

        A closed port's connections stand until the next cycle. If a port of the other direction
        gets its number before then, libjack recurses for ever, in other programs too.
        """
        while True:
            self._ports_just_closed = False
            in_time = await self._wait_for_two_beats()
            if not self._ports_just_closed:
                return in_time

    async def _wait_for_two_beats(self) -> bool:
        wanted, deadline = self.pulse() + 2, time.monotonic() + _LONGEST_CYCLES
        while self.pulse() < wanted:
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(FAST_POLL)
        return True

    @property
    def _beat(self) -> bytes:
        return _BEAT % (self._beats & 0x7F)

    def _is_ours(self, name: str) -> bool:
        client = name.partition(":")[0]
        return client.rstrip("0123456789").removesuffix("-") == self.client_name

    def new_client(self, *, listens: bool) -> Any:
        if self.api == "alsa":
            check_sequencer()
        rtmidi = load_rtmidi()
        api = rtmidi.API_LINUX_ALSA if self.api == "alsa" else rtmidi.API_UNIX_JACK
        if api not in rtmidi.get_compiled_api():
            raise unavailable(
                "no-library",
                f"python-rtmidi was built without {self.api.upper()}. Install its headers and "
                "reinstall it, or use a raw: port.",
            )
        try:
            with quiet():
                if listens:
                    client = rtmidi.MidiIn(api, self.client_name, queue_size_limit=_QUEUE_SIZE)
                    client.ignore_types(sysex=False, timing=True, active_sense=True)
                else:
                    client = rtmidi.MidiOut(api, self.client_name)
        except rtmidi.RtMidiError:
            if self.api == "jack":
                raise self._no_server() from None
            raise too_many_clients() from None
        if self.api == "jack":
            self._jack_clients = [client, *(c for c in self._jack_clients if not c.is_deleted)]
        return client

    def _no_server(self) -> SysexError:
        return unavailable(
            "no-server",
            "No JACK server is running. Start one, or use the device's ALSA port, which is also "
            "the way on PipeWire.",
            remedy("list-ports"),
        )

    def poll(self, read: Callable[[], None], *, fast: bool) -> None:
        """Calls `read` often from now on. One timer serves all ports, so idling is cheap."""
        self._polled[read] = fast
        if self._timer is None or fast:
            self._schedule()

    def stop_polling(self, read: Callable[[], None]) -> None:
        self._polled.pop(read, None)

    def _schedule(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        interval = FAST_POLL if any(self._polled.values()) else IDLE_POLL
        loop = asyncio.get_running_loop()
        self._timer = loop.call_later(interval, self._tick) if self._polled else None

    def _tick(self) -> None:
        self._timer = None
        self._schedule()
        for read in list(self._polled):
            read()

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._drop_listers()

    def _drop_listers(self) -> None:
        listers, self._listers = self._listers, []
        if listers:
            delete(*listers)


def _pulse_name() -> str:
    return f"pulse-{os.getpid()}"


def _connect_to_pulse(sender: Any) -> None:
    names = [each.partition(":")[2] for each in port_names(sender)]
    sender.open_port(names.index(_pulse_name()), _pulse_name())


def check_sequencer() -> None:
    """Fails if the sequencer is missing or forbidden, which rtmidi would word alike."""
    if not os.path.exists(SEQUENCER):
        raise unavailable(
            "no-sequencer",
            f"There is no ALSA sequencer ({SEQUENCER}). A container needs /dev/snd passed in.",
            remedy("shell", command="sudo modprobe snd-seq", effect="loads it"),
        )
    if not os.access(SEQUENCER, os.R_OK | os.W_OK):
        raise unavailable(
            "denied",
            f"No permission to open {SEQUENCER}.",
            remedy("join-group", group="audio"),
        )


def too_many_clients() -> SysexError:
    return unavailable(
        "unusable",
        "ALSA refused a new sequencer client. It allows 64.",
        remedy("shell", command="aconnect -l", effect="lists them"),
    )
