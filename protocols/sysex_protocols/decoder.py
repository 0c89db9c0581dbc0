"""Any MIDI message in words, whichever family it belongs to."""

from collections.abc import Sequence

from .errors import plural
from .instrument.driver import AnyDriver
from .midi import channel, universal
from .midi.framing import SYSEX
from .models.catalog import Catalog
from .roland.explain import explain_unknown
from .values.explanation import Explanation
from .values.text import to_hex

_MAKERS = {
    b"\x01": "Sequential",
    b"\x04": "Moog",
    b"\x0f": "Ensoniq",
    b"\x10": "Oberheim",
    b"\x33": "Clavia",
    b"\x3e": "Waldorf",
    b"\x40": "Kawai",
    b"\x41": "Roland",
    b"\x42": "Korg",
    b"\x43": "Yamaha",
    b"\x44": "Casio",
    b"\x00\x00\x0e": "Alesis",
    b"\x00\x01\x0c": "Line 6",
    b"\x00\x20\x21": "CHD",
    b"\x00\x20\x29": "Novation",
    b"\x00\x20\x32": "Behringer",
    b"\x00\x20\x33": "Access",
    b"\x7e": "universal",
    b"\x7f": "universal real-time",
}


class Decoder:
    """Explains the messages of one stream, remembering what earlier ones selected.

    A message that fits several sibling models is put down to one of the `likely` instruments.
    """

    def __init__(self, catalog: Catalog, likely: Sequence[AnyDriver] = ()) -> None:
        self._families = [(type(driver), [driver]) for driver in likely]
        self._families += catalog.families().items()
        self._channels = channel.Explainer()

    def explain(self, message: bytes, fault: str = "") -> Explanation:
        if fault:
            return Explanation(
                action="fragment", detail=plural(len(message), "byte"), problem=fault
            )
        if message[0] != SYSEX:
            return self._channels.explain(message)
        if words := universal.explain(message):
            return words
        for family, drivers in self._families:
            if words := family.explain(message, drivers):
                return words
        maker = message[1:4] if message[1] == 0 else message[1:2]
        return explain_unknown(message) or Explanation(
            model=_MAKERS.get(maker, f"maker {to_hex(maker)}"),
            action="SysEx",
            detail=f"{len(message)} bytes",
        )
