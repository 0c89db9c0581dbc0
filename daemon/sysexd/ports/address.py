"""How the config names a port, and which of a system's ports that means."""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from sysex_protocols.errors import Mistake, abridge, suggest
from sysex_protocols.remedies import remedy

from .cards import Card, is_at
from .transport import unavailable

Backend = Literal["alsa", "jack", "raw", "sim"]

#: After `raw:`, a card's ID, USB path or number, then its device and subdevice.
CARD_PORT = re.compile(r"hw:([^,\s/]+)(?:,([0-9]{1,3})(?:,([0-9]{1,3}))?)?")

_AT = " @ "
_PREFIXED: dict[str, Backend] = {"jack": "jack", "raw": "raw", "sim": "sim"}
_DIRECTION = re.compile(r"-\d\d(?=:)|capture|playback|(?:in|out)(?:put)?(?![a-z])")
_TRAILING_NUMBERS = re.compile(r"\s+\d+:\d+$")


class PortAddress(NamedTuple):
    backend: Backend
    input: str | None
    output: str

    @classmethod
    def parse(cls, input_text: str | None, output_text: str, owner: str = "") -> "PortAddress":
        backend, output = _split(output_text)
        input_backend, input_name = (backend, None) if input_text is None else _split(input_text)
        if input_backend != backend:
            raise ValueError("input and output must be of one kind: both ALSA, jack: or raw:.")
        # Each simulated instrument has a cable of its own.
        return cls(backend, owner, owner) if backend == "sim" else cls(backend, input_name, output)

    @property
    def may_be_serial(self) -> bool:
        names = (self.input or self.output, self.output)
        return self.backend == "raw" and not all(
            name.startswith(("hw:", "/dev/snd/")) for name in names
        )

    def __str__(self) -> str:
        if self.backend == "sim":
            return "sim:"
        return spell(self.backend, self.output)


def spell(backend: Backend, name: str) -> str:
    """Spells a port's name as it is written in the config."""
    return without_numbers(name) if backend == "alsa" else f"{backend}:{name}"


def pinned(name: str, card: Card) -> str:
    """Spells an ALSA port's name with what tells its device from an identical one."""
    return f"{without_numbers(name)}{_AT}{card.path_or_id}"


def _split(text: str) -> tuple[Backend, str]:
    prefix, _, name = text.strip().partition(":")
    backend = _PREFIXED.get(prefix.lower()) if ":" in text else None
    if backend is None:
        if text.startswith("/"):
            raise ValueError(f"a device path needs its prefix. Did you mean 'raw:{text}'?")
        if text.strip().lower() == "sim":
            raise ValueError("the simulator needs its colon. Did you mean 'sim:'?")
        backend, name = "alsa", without_numbers(text)
    name = name.strip()
    if backend == "sim" and name:
        faults = remedy("run", command="simulate", effect="makes a simulator with faults")
        raise Mistake("nothing follows 'sim:'.", [faults])
    if backend == "raw" and not (name.startswith("/") or CARD_PORT.fullmatch(name)):
        raise Mistake(
            "'raw:' needs a full path, such as 'raw:/dev/ttyUSB0', or a card, device and "
            "subdevice, such as 'raw:hw:UMONE,0,0'.",
            [remedy("list-ports")],
        )
    if backend != "sim" and not name:
        raise Mistake("it names no port.", [remedy("list-ports")])
    return backend, name


def without_numbers(name: str) -> str:
    """Strips ALSA's client and port numbers, which follow the order of plugging in."""
    return _TRAILING_NUMBERS.sub("", name)


def pair_up(backend: Backend, inputs: Sequence[str], outputs: Sequence[str]) -> list[PortAddress]:
    """Pairs each output with its input, where the names show which that is."""
    addresses = []
    for output in outputs:
        partners = [name for name in inputs if name == output] or [
            name for name in inputs if _without_direction(name) == _without_direction(output)
        ]
        if len(partners) == 1:
            shared = output.partition(":")[2]
            # JACK numbers clients of one name as they start, so the port's own name is safer.
            if partners[0] != output and all(
                sum(name.endswith(f":{shared}") for name in names) == 1
                for names in (inputs, outputs)
            ):
                partners[0] = output = shared
            addresses.append(PortAddress(backend, partners[0], output))
    return addresses


def _without_direction(name: str) -> str:
    return _DIRECTION.sub("", name.lower())


def match(
    wanted: str, available: Sequence[str], card_of: Callable[[str], Card | None] = lambda _: None
) -> str:
    """Finds the one port that is meant. After " @ " may come its card's USB path or ID."""
    found = _named(wanted, available)
    name, at, path_or_id = wanted.rpartition(_AT)
    if at and not found:
        on_that_card = []
        for each in available:
            card = card_of(each)
            if card and is_at(card, path_or_id.strip()):
                on_that_card.append(each)
        found = _named(name.strip(), on_that_card)
    if len(found) == 1:
        return found[0]

    def spellings(names: Sequence[str], pin: bool) -> list[str]:
        cards = (card_of(each) if pin else None for each in names)
        return [
            pinned(each, card) if card else without_numbers(each)
            for each, card in zip(names, cards, strict=True)
        ]

    if found:
        share_a_name = len(set(map(without_numbers, found))) < len(found)
        choices = spellings(found, share_a_name)
        fix, remedies = "Use one of these names", []
        if len(set(choices)) < len(choices):
            choices, fix = found, "Use its raw: name, or close one of the programs"
            remedies = [remedy("list-ports")]
        raise unavailable(
            "ambiguous",
            f"{wanted!r} matches {len(found)} ports: {abridge(map(repr, choices))}. {fix}.",
            *remedies,
        )
    hint = "There are no MIDI ports at all."
    if available:
        hint = suggest(wanted, spellings(available, bool(at)))
    raise unavailable(
        "absent", f"There is no port {wanted!r}. Switch the instrument on and plug it in. {hint}"
    )


def _named(wanted: str, available: Sequence[str]) -> list[str]:
    """Finds the ports with this full name, else this client or port name, else these words."""
    words = re.compile(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])", re.IGNORECASE)
    plain = {name: without_numbers(name) for name in available}
    return (
        [name for name in available if plain[name] == wanted]
        or [name for name in available if wanted in plain[name].split(":", 1)]
        or [name for name in available if words.search(plain[name])]
    )
