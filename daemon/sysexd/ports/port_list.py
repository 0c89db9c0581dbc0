"""The machine's ports, under names that outlast a reboot."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

import msgspec

from sysex_protocols.errors import Note, SysexError

from . import cards, rawmidi
from .address import Backend, pinned, spell
from .alsa_system import AlsaSystem
from .midi_system import MidiSystem


class PortInfo(msgspec.Struct):
    #: What to write as `port` in the config.
    port: str
    backend: Backend
    input: bool
    output: bool
    #: Other spellings: one that ties it to its USB socket, and a raw port's device.
    aliases: list[str] = []


class SystemInfo(msgspec.Struct):
    backend: Literal["alsa", "jack"]
    available: bool
    #: A stable name for what is wrong, such as `no-sequencer` or `denied`.
    reason: str = ""
    problem: str = ""
    #: The same, with its cause and remedies.
    note: Note | None = None


class PortList(msgspec.Struct):
    ports: list[PortInfo]
    systems: list[SystemInfo]


def list_ports(systems: Iterable[MidiSystem]) -> PortList:
    listed = PortList([], [])
    for system in systems:
        try:
            listed.ports += _named_ports(system)
        except SysexError as error:
            reason = str(error.details["reason"])
            listed.systems.append(SystemInfo(system.api, False, reason, error.message, error.note))
        else:
            listed.systems.append(SystemInfo(system.api, True))
    listed.ports += _raw_ports()
    return listed


def _named_ports(system: MidiSystem) -> list[PortInfo]:
    inputs, outputs = system.ports()
    names = {name: spell(system.api, name) for name in inputs + outputs if name}
    count = Counter(names.values())
    ports = []
    for name, plain in names.items():
        spellings = [plain]
        if isinstance(system, AlsaSystem) and (card := system.card(name)):
            # Only one of several identical devices is tied to its socket. Others may move.
            if count[plain] > 1:
                spellings = [pinned(name, card)]
            elif card.usb_path:
                spellings.append(pinned(name, card))
        port, *aliases = spellings
        ports.append(PortInfo(port, system.api, name in inputs, name in outputs, aliases))
    return ports


def _count_subdevices(device: rawmidi.RawMidi, stream: int, card: cards.Card | None) -> int:
    """Counts one for a card that cannot be asked, and for a virtual one, where all are alike."""
    found = device.subdevices(stream)
    if found is None or (card and card.virtual):
        return 1
    return found.total


def _raw_ports() -> list[PortInfo]:
    known = cards.cards()
    ports = []
    for device in rawmidi.devices():
        card = next((each for each in known if each.number == device.card), None)
        inputs = _count_subdevices(device, rawmidi.INPUT, card)
        outputs = _count_subdevices(device, rawmidi.OUTPUT, card)
        names = dict.fromkeys([cards.lasting_name(card, known), card.path_or_id] if card else [])
        for subdevice in range(max(inputs, outputs)):
            spellings = [f"raw:hw:{name},{device.device},{subdevice}" for name in names]
            if subdevice == 0:
                spellings.append(f"raw:{device.path}")
            if spellings:
                port, *aliases = spellings
                ports.append(
                    PortInfo(port, "raw", subdevice < inputs, subdevice < outputs, aliases)
                )
    return ports
