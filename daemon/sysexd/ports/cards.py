"""ALSA's sound cards, and the names for them that do not follow the order of plugging in."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sysex_protocols.errors import abridge, suggest

from .transport import unavailable

SYSFS = Path("/sys/class/sound")
_USB_DEVICE = re.compile(r"/([^/]+)/usb\d+/(?:\d+-[\d.]+/)*\d+-([\d.]+)(?:/|$)")
# What the kernel appends to an ID that is taken.
_DUPLICATE_SUFFIX = re.compile(r"_[0-9A-F]{1,2}$")
_LONGEST_ID = 15


class Card(NamedTuple):
    number: int
    id: str
    #: The controller and the chain of sockets, as /proc/asound/cards spells them. Empty off USB.
    usb_path: str
    #: snd-virmidi, whose devices are the far ends of sequencer ports.
    virtual: bool

    @property
    def path_or_id(self) -> str:
        return self.usb_path or self.id


def card(number: int) -> Card | None:
    folder = SYSFS / f"card{number}"
    with suppress(OSError):
        device = str((folder / "device").resolve())
        usb = _USB_DEVICE.search(device)
        name = (folder / "id").read_text(errors="replace").strip()
        return Card(number, name, f"usb-{usb[1]}-{usb[2]}" if usb else "", "snd_virmidi" in device)
    return None


def cards() -> list[Card]:
    numbers = sorted(int(path.name.removeprefix("card")) for path in SYSFS.glob("card[0-9]*"))
    return [found for number in numbers if (found := card(number))]


def lasting_name(one: Card, among: list[Card]) -> str:
    """Gives the card's ID, which goes with the device from socket to socket.

    Where the order of plugging in decided the ID, it gives the USB path instead.
    """
    if _DUPLICATE_SUFFIX.search(one.id) or _identical_cards(one, among):
        return one.path_or_id
    return one.id


def is_at(one: Card, path_or_id: str) -> bool:
    """Whether this USB path or ID is the card's. An ID that plug order decided is refused."""
    if path_or_id == one.id and (others := _identical_cards(one, cards())):
        paths = abridge(repr(each.usb_path) for each in sorted([one, *others]))
        raise unavailable(
            "ambiguous",
            f"Which of {len(others) + 1} devices gets the card ID {path_or_id!r} depends on the "
            f"order of plugging in. Put a USB path in its place: {paths}.",
        )
    return path_or_id in (one.id, one.path_or_id)


def named(name: str) -> Card:
    """Finds a card by its ID, USB path or number."""
    known = cards()
    for each in known:
        if name == str(each.number) or is_at(each, name):
            return each
    hint = suggest(name, [lasting_name(each, known) for each in known]) if known else ""
    raise unavailable(
        "absent",
        f"There is no sound card {name!r}. Switch the instrument on and plug it in. {hint}".strip(),
    )


def _identical_cards(one: Card, among: list[Card]) -> list[Card]:
    return [
        other
        for other in among
        if other != one and one.usb_path and other.usb_path and _same_stem(one.id, other.id)
    ]


def _same_stem(first: str, second: str) -> bool:
    stems = [_DUPLICATE_SUFFIX.sub("", each) for each in (first, second)]
    if stems != [first, second] and _LONGEST_ID in (len(first), len(second)):
        # A long ID is cut to make room for the suffix.
        return max(stems, key=len).startswith(min(stems, key=len))
    return stems[0] == stems[1]
