"""A client of the ALSA sequencer, through the kernel's own interface.

rtmidi cannot send a SysEx in pieces, show one before its end, or close without holding the
interpreter, so it lists ALSA's ports and this carries their data.
"""

import ctypes
import errno
import os
from collections.abc import Iterator
from typing import NamedTuple

from . import ioctl, midi_system
from . import sequencer_events as events
from .rawmidi import Buffer
from .sequencer_events import CELL, Address, Event
from .transport import LOST_INPUT

ANNOUNCEMENTS = Address(0, 1)
_READ, _WRITE, _SUBSCRIBE_READ, _SUBSCRIBE_WRITE, _PRIVATE = 1, 2, 1 << 5, 1 << 6, 1 << 7
_MIDI, _HARDWARE, _APPLICATION = 1 << 1, 1 << 16, 1 << 20
_USER_CLIENT = 1
# The most that the kernel grants: about 46 kB of SysEx from a card.
_INPUT_CELLS = 2000
# An event's head, the rounding of its data, and some to spare.
_RESERVED_CELLS = 4
_MOST_READS = 4


class _ClientInfo(ctypes.Structure):
    _fields_ = [
        ("client", ctypes.c_int),
        ("type", ctypes.c_int),
        ("name", ctypes.c_char * 64),
        ("filters_and_counts", ctypes.c_char * 52),
        ("card", ctypes.c_int),
        ("reserved", ctypes.c_char * 60),
    ]


class _PortInfo(ctypes.Structure):
    _fields_ = [
        ("address", ctypes.c_ubyte * 2),
        ("name", ctypes.c_char * 64),
        ("capability", ctypes.c_uint),
        ("type", ctypes.c_uint),
        ("channels", ctypes.c_int),
        ("voices", ctypes.c_int * 2),
        ("readers", ctypes.c_int),
        ("writers", ctypes.c_int),
        ("kernel", ctypes.c_void_p),
        ("reserved", ctypes.c_char * 64),
    ]


class _Pool(ctypes.Structure):
    _fields_ = [
        ("client", ctypes.c_int),
        ("output_size", ctypes.c_int),
        ("input_size", ctypes.c_int),
        ("output_state", ctypes.c_int * 2),
        ("input_free", ctypes.c_int),
        ("reserved", ctypes.c_char * 64),
    ]


class _Subscription(ctypes.Structure):
    _fields_ = [("addresses", ctypes.c_ubyte * 4), ("options", ctypes.c_uint * 19)]


class _Query(ctypes.Structure):
    _fields_ = [
        ("root", ctypes.c_ubyte * 2),
        ("direction", ctypes.c_int),
        ("index", ctypes.c_int),
        ("count", ctypes.c_int),
        ("address", ctypes.c_ubyte * 2),
        ("rest", ctypes.c_uint * 17),
    ]


class Peer(NamedTuple):
    """A sequencer port of a card or a program."""

    address: Address
    client_name: str
    is_program: bool
    #: The sound card that it belongs to.
    card: int | None
    is_hardware: bool
    #: How many are connected to it, each way.
    readers: int
    writers: int


class Sequencer:
    """A client with one port. Its failures are `OSError`s."""

    def __init__(self, client_name: str, port_name: str, *, public: bool = False) -> None:
        self.descriptor = os.open(midi_system.SEQUENCER, os.O_RDWR | os.O_NONBLOCK)
        try:
            self.address = self._register(client_name, port_name, public)
        except BaseException:
            self.close()
            raise

    def _register(self, client_name: str, port_name: str, public: bool) -> Address:
        number = ctypes.c_int()
        self._call(0x01, number, ioctl.READ)
        client = _ClientInfo(number.value, _USER_CLIENT, client_name.encode()[:63])
        self._call(0x11, client, ioctl.WRITE)
        self._call(0x4C, _Pool(number.value, input_size=_INPUT_CELLS), ioctl.WRITE)
        # Patchbays and bridges leave a private port alone, however often it comes and goes.
        access = _SUBSCRIBE_READ | _SUBSCRIBE_WRITE if public else _PRIVATE
        port = _PortInfo(
            (number.value, 0),
            port_name.encode()[:63],
            _READ | _WRITE | access,
            _MIDI | _APPLICATION,
            channels=16,
        )
        self._call(0x20, port)
        return Address(*port.address)

    def connect(self, source: Address, target: Address) -> None:
        self._call(0x30, _Subscription((*source, *target)), ioctl.WRITE)

    def peer(self, address: Address) -> Peer:
        client, port = _ClientInfo(address.client), _PortInfo(tuple(address))
        self._call(0x10, client)
        self._call(0x22, port)
        is_program = client.type == _USER_CLIENT
        return Peer(
            address,
            client.name.decode(errors="replace"),
            is_program,
            None if is_program or client.card < 0 else client.card,
            bool(port.type & _HARDWARE) and not is_program,
            port.readers,
            port.writers,
        )

    def listeners(self, address: Address) -> Iterator[Address]:
        query = _Query(tuple(address))
        try:
            while True:
                self._call(0x4F, query)
                yield Address(*query.address)
                query.index += 1
        except FileNotFoundError:
            return

    def unread(self, client: int) -> Buffer:
        """Gives the state of the buffer in which events wait for a program to read them."""
        pool = _Pool(client)
        self._call(0x4B, pool)
        used = pool.input_size - pool.input_free
        return Buffer(used * CELL, max(pool.input_size - _RESERVED_CELLS, 1) * CELL)

    def send(self, data: bytes, target: Address) -> None:
        os.write(self.descriptor, events.encode(data, self.address, target))

    def events(self) -> list[Event] | None:
        """Reads the waiting events. Gives None if too many came, and the kernel dropped all."""
        try:
            return list(events.split(os.read(self.descriptor, _INPUT_CELLS * CELL)))
        except BlockingIOError:
            return []
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            return None

    def read(self) -> bytes:
        arrived: list[Event] = []
        # A loss during one read is reported only by the next.
        for _ in range(_MOST_READS):
            if (more := self.events()) is None:
                return LOST_INPUT
            if not more:
                break
            arrived += more
        return b"".join(map(events.decode, arrived))

    def close(self) -> None:
        """Waits until a card's output has drained, if this was the last to be connected to it."""
        os.close(self.descriptor)

    def _call(
        self, number: int, value: ctypes.Structure | ctypes.c_int, direction: int = ioctl.BOTH
    ) -> None:
        ioctl.call(self.descriptor, direction, "S", number, value)
