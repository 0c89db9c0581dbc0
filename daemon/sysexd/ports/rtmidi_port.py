"""A JACK port, through python-rtmidi."""

import asyncio
import time
from typing import Any

from .midi_system import JACK_LONGEST, MidiSystem
from .named_port import NamedTransport
from .rtmidi_library import close_ports, delete, load_rtmidi, port_names
from .transport import Receiver, relay, unavailable

# The bridges to hardware cut or drop longer messages without any error. Only their clients' names
# tell them from programs.
_BRIDGES = {"a2j": 16, "system": 1024, "system_midi": 1024, "alsa_midi": 1024, "alsa_pcm": 1024}
# Bytes that may wait in rtmidi's buffer together. A longer message waits until that is empty.
_BACKLOG = 4096
_OVERHEAD = 8
# A connection this young needs no renewing, and libjack may still be announcing it.
_YOUNG = 0.1


class RtMidiTransport(NamedTransport):
    shows_unfinished = False
    # JACK sends at the start of its next period, which is 21 ms by default.
    jitter = 0.022

    def __init__(self, system: MidiSystem, input_name: str | None, output_name: str) -> None:
        super().__init__(system, input_name, output_name)
        self.max_message = _longest_to(output_name)
        self._input: Any = None
        self._output: Any = None
        self._receiver: Receiver | None = None
        self._backlog = self._last_sent = 0
        self._has_sent = self._has_heard = False
        self._silences = 0
        self._connected_at = 0.0

    def find(self) -> None:
        super().find()
        self.max_message = _longest_to(self._connected[1])

    def open(self, receiver: Receiver) -> None:
        self._receiver = receiver
        self.connecting = asyncio.create_task(self._open())

    async def _open(self) -> None:
        async with self._system.connection_lock:
            await self._make_clients()

    async def _make_clients(self) -> None:
        input_name, output_name = self._connected
        await self._system.require_server()
        try:
            self._output = self._system.new_client(listens=False)
            self._connect(self._output, output_name)
            if input_name is not None:
                self._input = self._system.new_client(listens=True)
                self._connect(self._input, input_name)
        except BaseException:
            self._delete_clients()
            raise
        self.hurry(False)

    def _connect(self, client: Any, name: str) -> None:
        try:
            index = port_names(client).index(name)
            client.open_port(index, "in" if client is self._input else "out")
        except (ValueError, load_rtmidi().RtMidiError):
            raise self._gone() from None
        # A connection counts from JACK's next cycle, and what is sent before then is lost.
        self._backlog, self._last_sent = _BACKLOG, self._system.pulse()
        self._has_sent = self._has_heard = False
        self._connected_at = time.monotonic()

    def _poll(self) -> None:
        if self._receiver is not None:
            relay(self._read, self._receiver)

    def _read(self) -> bytes:
        chunks = []
        while self._input is not None and (event := self._input.get_message()) is not None:
            chunks.append(bytes(event[0]))
            self._has_heard, self._silences = True, 0
        return b"".join(chunks)

    def write(self, data: bytes) -> int:
        if not self._reserve_room(len(data)):
            return 0
        try:
            self._output.send_message(data)
        except load_rtmidi().RtMidiError as error:
            raise unavailable("unusable", f"Sending failed ({error}). Replug the device.") from None
        self._has_sent = True
        return len(data)

    def _reserve_room(self, size: int) -> bool:
        """Reserves room for a message, if there is any.

        A send into JACK's full buffer would spin for ever, with the whole process locked.
        """
        beats = self._system.pulse()
        # The second beat from a send sets out after it.
        if beats >= self._last_sent + 2:
            self._backlog = 0
        if self._backlog and self._backlog + size > _BACKLOG:
            return False
        self._backlog += size + _OVERHEAD
        self._last_sent = beats
        return True

    def refresh(self) -> None:
        """Connects anew, since a port that left and came back leaves the old handle dead."""
        if self._receiver is None or time.monotonic() - self._connected_at < _YOUNG:
            self._poll()
            return
        self.connecting = asyncio.create_task(self._reconnect())

    async def _reconnect(self) -> None:
        async with self._system.connection_lock:
            close_ports(*self._clients)
            if self._may_be_stuck() or not await self._system.outlast_a_cycle():
                self._delete_clients()
                await self._make_clients()
                return
            # The clients are kept, since making one blocks for two JACK periods.
            input_name, output_name = self._connected
            self._connect(self._output, output_name)
            if input_name is not None:
                self._connect(self._input, input_name)
            self._poll()

    def _may_be_stuck(self) -> bool:
        """Whether to try new clients, because nothing that was sent has been answered.

        On an overloaded machine, libjack now and then makes a client that never runs. More likely
        the instrument is off, so they are tried only after 1, 2, 4, 8... silences.
        """
        if self._input is None or not self._has_sent or self._has_heard:
            return False
        self._silences += 1
        return self._silences.bit_count() == 1

    def hurry(self, wanted: bool) -> None:
        if self._input is not None:
            self._system.poll(self._poll, fast=wanted)

    def close(self) -> None:
        if self.connecting is not None:
            self.connecting.cancel()
        self._delete_clients()

    def _delete_clients(self) -> None:
        self._system.stop_polling(self._poll)
        clients, self._input, self._output = self._clients, None, None
        if clients:
            delete(*clients)
            self._system.note_closed_ports()

    @property
    def _clients(self) -> list[Any]:
        return [client for client in (self._input, self._output) if client is not None]


def _longest_to(name: str) -> int:
    return _BRIDGES.get(name.partition(":")[0], JACK_LONGEST)
