"""A port that is found by its name among those that ALSA or JACK lists."""

from collections.abc import Sequence

from sysex_protocols.errors import SysexError

from .address import match
from .midi_system import MidiSystem
from .transport import Transport, unavailable


class NamedTransport(Transport):
    def __init__(self, system: MidiSystem, input_name: str | None, output_name: str) -> None:
        self._system = system
        self._wanted = (input_name, output_name)
        self._connected: tuple[str | None, str] = (None, "")

    def find(self) -> None:
        input_name, output_name = self._connected = self._resolve()
        self.identity = f"{self._system.api}:{output_name}"
        self.has_input = input_name is not None

    def check(self) -> None:
        try:
            resolved = self._resolve()
        except SysexError as error:
            raise self._gone() if error.details["reason"] == "absent" else error from None
        if resolved != self._connected:
            raise self._gone()

    def _resolve(self) -> tuple[str | None, str]:
        inputs, outputs = self._system.ports()
        input_name, output_name = self._wanted
        output = self._match(output_name, outputs)
        try:
            return (None if input_name is None else self._match(input_name, inputs)), output
        except SysexError as error:
            # An interface with only a MIDI OUT is enough for an instrument that only listens.
            if input_name == output_name and error.details["reason"] == "absent":
                return None, output
            raise

    def _match(self, wanted: str, available: Sequence[str]) -> str:
        return match(wanted, available)

    def _gone(self) -> SysexError:
        return unavailable("absent", f"The port {self._wanted[1]!r} went away. Plug it in again.")
