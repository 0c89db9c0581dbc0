"""An ALSA or JACK port."""

from typing import Any

from sysex_protocols.errors import SysexError

from .address import match
from .midi_system import MidiSystem, delete, load_rtmidi, port_names
from .transport import Receiver, Transport, unavailable

# Longer messages vanish or are cut without any error: by ALSA's one-page buffer, and by JACK's
# bridge to hardware.
_MAX_MESSAGE = {"alsa": 4000, "jack": 1024}
# JACK sends at the start of its next period, which is 21 ms by default.
_JITTER = {"alsa": 0.001, "jack": 0.022}
# A quarter of its 16 KiB, since what was sent just before a count restarts may still be there.
_JACK_BACKLOG = 4096
_JACK_OVERHEAD = 8


class RtMidiTransport(Transport):
    shows_unfinished = False

    def __init__(self, system: MidiSystem, input_name: str | None, output_name: str) -> None:
        self.max_message = _MAX_MESSAGE[system.api]
        self.jitter = _JITTER[system.api]
        self._system = system
        self._wanted = (input_name, output_name)
        self._connected: tuple[str | None, str] = (None, "")
        self._input: Any = None
        self._output: Any = None
        self._receiver: Receiver | None = None
        self._backlog = self._backlog_since = 0

    def open(self, receiver: Receiver) -> None:
        self._receiver = receiver
        input_name, output_name = self._connected = self._resolve()
        try:
            self._output = self._system.new_client(listens=False)
            self._connect(self._output, output_name)
            if input_name is not None:
                self._input = self._system.new_client(listens=True)
                self._connect(self._input, input_name)
        except SysexError:
            self.close()
            raise
        self.identity = f"{self._system.api}:{output_name}"
        self.has_input = input_name is not None
        self.hurry(False)

    def _resolve(self) -> tuple[str | None, str]:
        inputs, outputs = self._system.ports()
        input_name, output_name = self._wanted
        output = match(output_name, outputs)
        try:
            return (None if input_name is None else match(input_name, inputs)), output
        except SysexError as error:
            # An interface with only a MIDI OUT is enough for an instrument that only listens.
            if input_name == output_name and error.details["reason"] == "absent":
                return None, output
            raise

    def _connect(self, client: Any, name: str) -> None:
        try:
            index = port_names(client).index(name)
            client.open_port(index, "in" if client is self._input else "out")
        except (ValueError, load_rtmidi().RtMidiError):
            raise unavailable(
                "in-use", f"{name!r} cannot be opened. Another program may hold its raw device."
            ) from None
        # Ports open by index, and a hotplug at this moment would have shifted it.
        if port_names(client)[index : index + 1] != [name] and self._system.api == "alsa":
            raise self._gone()

    def _read(self) -> None:
        chunks = []
        while self._input is not None and (event := self._input.get_message()) is not None:
            chunks.append(bytes(event[0]))
        if self._receiver is not None:
            for chunk in chunks:
                self._receiver.heard(chunk)

    def write(self, data: bytes) -> int:
        if self._system.api == "jack" and not self._jack_has_room(len(data)):
            return 0
        try:
            self._output.send_message(data)
        except load_rtmidi().RtMidiError as error:
            raise unavailable("unusable", f"Sending failed ({error}). Replug the device.") from None
        return len(data)

    def _jack_has_room(self, size: int) -> bool:
        """A send into JACK's full buffer would spin for ever, with the whole process locked."""
        beats = self._system.pulse()
        # The second beat from now sets out after everything that has been sent so far.
        if beats >= self._backlog_since + 2:
            self._backlog, self._backlog_since = 0, beats
        if self._backlog + size > _JACK_BACKLOG:
            return False
        self._backlog += size + _JACK_OVERHEAD
        return True

    def check(self) -> None:
        try:
            resolved = self._resolve()
        except SysexError as error:
            raise self._gone() if error.details["reason"] == "absent" else error from None
        if resolved != self._connected:
            raise self._gone()

    def refresh(self) -> None:
        """A port that left and came back under the same name leaves the old handle dead."""
        self._read()
        # The clients are kept, since making one blocks for two JACK periods.
        for client, name in zip((self._input, self._output), self._connected, strict=True):
            if name is not None:
                client.close_port()
                self._connect(client, name)

    def hurry(self, wanted: bool) -> None:
        if self._input is not None:
            self._system.poll(self._read, fast=wanted)

    def close(self) -> None:
        self._system.stop_polling(self._read)
        clients, self._input, self._output = (self._input, self._output), None, None
        for client in clients:
            if client is not None:
                delete(client)

    def _gone(self) -> SysexError:
        return unavailable("absent", f"The port {self._wanted[1]!r} went away. Plug it in again.")
