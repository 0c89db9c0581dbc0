"""The instrument's end of a port, where `sysexd simulate` sits for other programs to talk to."""

import asyncio
import os
import tty
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from sysex_protocols.errors import SysexError

from ..simulators.cable import Cable
from .address import spell
from .midi_system import Api, MidiSystem, delete
from .raw import RawTransport


@contextmanager
def on_pty(cable: Cable) -> Iterator[str]:
    """Yields the port's name, as the config would have it."""
    ours, theirs = os.openpty()
    # Their end stays open here too, or the pty would hang up whenever a program closed it.
    tty.setraw(theirs)
    os.set_blocking(ours, False)

    def read() -> None:
        with suppress(BlockingIOError):
            cable.from_computer(os.read(ours, 1 << 14))

    def write(data: bytes) -> None:
        # Like a real cable, it does not wait for a listener.
        with suppress(BlockingIOError):
            os.write(ours, data)

    loop = asyncio.get_running_loop()
    loop.add_reader(ours, read)
    cable.to_computer = write
    try:
        yield f"raw:{os.ttyname(theirs)}"
    finally:
        cable.to_computer = None
        loop.remove_reader(ours)
        os.close(ours)
        os.close(theirs)


class _Ear:
    def __init__(self, heard: Callable[[bytes], None], transport: RawTransport) -> None:
        self._heard = heard
        self._transport = transport

    def heard(self, data: bytes) -> None:
        self._heard(data)

    def lost(self, error: SysexError) -> None:
        self._transport.close()


@contextmanager
def on_device(cable: Cable, path: str) -> Iterator[str]:
    """On a device that exists, such as a USB gadget or one end of a serial line."""
    transport = RawTransport(path, path)
    transport.open(_Ear(cable.from_computer, transport))

    def write(data: bytes) -> None:
        with suppress(SysexError):
            transport.write(data)

    cable.to_computer = write
    try:
        yield f"the other end of {path}"
    finally:
        cable.to_computer = None
        transport.close()


@contextmanager
def on_virtual_port(cable: Cable, api: Api, name: str) -> Iterator[str]:
    system = MidiSystem(api, "simulator")
    with ExitStack() as cleanup:
        cleanup.callback(system.close)
        # Explains a missing MIDI system, and leaves no client behind that others would list.
        system.ports()
        system.close()
        ends = []
        for listens in (True, False):
            ends.append(system.new_client(listens=listens))
            cleanup.callback(delete, ends[-1])
            ends[-1].open_virtual_port(name)
        midi_in, midi_out = ends

        def read() -> None:
            while (event := midi_in.get_message()) is not None:
                cable.from_computer(bytes(event[0]))

        def write(data: bytes) -> None:
            # rtmidi sends whole messages only, so a frame that a fault has cut is lost.
            if len(data) <= 3 or (data[0], data[-1]) == (0xF0, 0xF7):
                midi_out.send_message(data)

        system.poll(read, fast=True)
        cleanup.callback(system.stop_polling, read)
        cable.to_computer = write
        cleanup.callback(setattr, cable, "to_computer", None)
        yield spell(api, name)
