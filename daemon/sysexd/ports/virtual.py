"""The instrument's end of a port, where `sysexd simulate` sits for other programs to talk to."""

import asyncio
import os
import tty
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from sysex_protocols.errors import SysexError

from ..simulators.cable import Cable
from .address import spell
from .alsa_system import new_sequencer
from .midi_system import Api, MidiSystem
from .raw import RawTransport
from .rtmidi_library import delete
from .sequencer_events import SUBSCRIBERS
from .sequencer_outlet import LONGEST_EVENT, Outlet

_CLIENT_NAME = "simulator"
_PIECE = 256
_RETRY = 0.002
# Like a real cable, it does not wait long for a listener.
_PATIENCE = 2.0


class _Outbox:
    """What the instrument has said, and the port has not yet taken."""

    def __init__(self, write: Callable[[bytes], int]) -> None:
        self._write = write
        self._waiting: deque[bytes] = deque()
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._moved_at = 0.0

    def put(self, data: bytes) -> None:
        size = _PIECE if len(data) > LONGEST_EVENT else len(data)
        self._waiting.extend(data[at : at + size] for at in range(0, len(data), size))
        if self._timer is None:
            self._moved_at = self._loop.time()
            self._pump()

    def _pump(self) -> None:
        self._timer = None
        with suppress(OSError, SysexError):
            while self._waiting and (taken := self._write(self._waiting[0])):
                self._moved_at = self._loop.time()
                if rest := self._waiting.popleft()[taken:]:
                    self._waiting.appendleft(rest)
        if self._loop.time() - self._moved_at > _PATIENCE:
            self._waiting.clear()
        if self._waiting:
            self._timer = self._loop.call_later(_RETRY, self._pump)

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()


@contextmanager
def _sending_replies(cable: Cable, write: Callable[[bytes], int]) -> Iterator[None]:
    outbox = _Outbox(write)
    cable.to_computer = outbox.put
    try:
        yield
    finally:
        cable.to_computer = None
        outbox.close()


@contextmanager
def on_pty(cable: Cable) -> Iterator[str]:
    """Puts the simulator on a new pty, and yields the port's name as the config spells it."""
    ours, theirs = os.openpty()
    # Their end stays open here too, or the pty would hang up whenever a program closed it.
    tty.setraw(theirs)
    os.set_blocking(ours, False)

    def read() -> None:
        with suppress(BlockingIOError):
            cable.from_computer(os.read(ours, 1 << 14))

    loop = asyncio.get_running_loop()
    loop.add_reader(ours, read)
    try:
        with _sending_replies(cable, lambda data: os.write(ours, data)):
            yield f"raw:{os.ttyname(theirs)}"
    finally:
        loop.remove_reader(ours)
        os.close(ours)
        os.close(theirs)


class _DeviceReceiver:
    def __init__(self, heard: Callable[[bytes], None], transport: RawTransport) -> None:
        self._heard = heard
        self._transport = transport

    def heard(self, data: bytes) -> None:
        self._heard(data)

    def lost(self, error: Exception) -> None:
        self._transport.close()
        if not isinstance(error, SysexError):
            raise error


@contextmanager
def on_device(cable: Cable, path: str) -> Iterator[str]:
    """Puts the simulator on an existing device, such as a USB gadget or a serial line."""
    transport = RawTransport(path, path)
    transport.find()
    transport.open(_DeviceReceiver(cable.from_computer, transport))
    try:
        with _sending_replies(cable, transport.write):
            yield f"the other end of {path}"
    finally:
        transport.close()


@contextmanager
def on_virtual_port(cable: Cable, api: Api, name: str) -> Iterator[str]:
    on_system = _on_alsa if api == "alsa" else _on_jack
    with on_system(cable, name):
        yield spell(api, name)


@contextmanager
def _on_alsa(cable: Cable, name: str) -> Iterator[None]:
    sequencer = new_sequencer(_CLIENT_NAME, name, public=True)
    loop = asyncio.get_running_loop()

    def read() -> None:
        if data := sequencer.read():
            cable.from_computer(data)

    loop.add_reader(sequencer.descriptor, read)
    try:
        with _sending_replies(cable, Outlet(sequencer, SUBSCRIBERS).write):
            yield
    finally:
        loop.remove_reader(sequencer.descriptor)
        sequencer.close()


@contextmanager
def _on_jack(cable: Cable, name: str) -> Iterator[None]:
    system = MidiSystem("jack", _CLIENT_NAME)
    with ExitStack() as cleanup:
        cleanup.callback(system.close)
        # Listing explains a missing server. Closing leaves no client that others would list.
        system.ports()
        system.close()
        ends: list[Any] = []
        cleanup.callback(lambda: delete(*ends))
        # The port that takes requests comes last, so that whoever finds it finds the other too.
        for listens in (False, True):
            ends.append(system.new_client(listens=listens))
            ends[-1].open_virtual_port(name)
        midi_out, midi_in = ends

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
        yield
