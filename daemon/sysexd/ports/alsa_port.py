"""An ALSA port, through the sequencer, where other programs can use it at the same time."""

import asyncio
import errno
from collections.abc import Sequence

from sysex_protocols.errors import SysexError

from .address import match, without_numbers
from .alsa_system import AlsaSystem, address_of, new_sequencer
from .midi_system import CLIENT_NAME
from .named_port import NamedTransport
from .rawmidi import INPUT, OUTPUT, watching_for_overruns
from .sequencer import Sequencer
from .sequencer_outlet import LONGEST_EVENT, Outlet, card_port
from .transport import Receiver, in_use, relay, unavailable

_GONE = (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EINVAL)


class AlsaTransport(NamedTransport):
    jitter = 0.001
    # In one event, a message cannot be cut by another program's notes.
    longest_write = LONGEST_EVENT
    # A connection to a card's port holds its raw device open.
    on_demand = True

    def __init__(self, system: AlsaSystem, input_name: str | None, output_name: str) -> None:
        super().__init__(system, input_name, output_name)
        self._alsa = system
        self._departures: list[int] = []
        self._sequencer: Sequencer | None = None
        self._outlet: Outlet | None = None
        self._listener: Sequencer | None = None

    def find(self) -> None:
        super().find()
        input_name, output_name = self._connected
        self._departures = self._count_departures()
        if (target := self._alsa.peer(output_name)) and (port := card_port(target)):
            self.identity = str(port)
        # A card passes a SysEx on 256 bytes at a time. A program may keep it until it is whole.
        source = self._alsa.peer(input_name) if input_name else None
        self.shows_unfinished = source is not None and source.card is not None

    def check(self) -> None:
        super().check()
        if self._count_departures() != self._departures:
            raise self._gone()

    def _count_departures(self) -> list[int]:
        return [self._alsa.departures(name) for name in self._connected if name]

    def _match(self, wanted: str, available: Sequence[str]) -> str:
        return match(wanted, available, self._alsa.card)

    def check_free(self) -> None:
        for name, stream in zip(self._connected, (INPUT, OUTPUT), strict=True):
            if name and (peer := self._alsa.peer(name)) and (port := card_port(peer)):
                shared = peer.readers if stream == INPUT else peer.writers
                if not shared and port.is_taken(stream):
                    raise in_use(repr(without_numbers(name)))

    def open(self, receiver: Receiver) -> None:
        input_name, output_name = self._connected
        sequencer = self._sequencer = new_sequencer(CLIENT_NAME, "port")
        try:
            if input_name is not None:
                sequencer.connect(address_of(input_name), sequencer.address)
            sequencer.connect(sequencer.address, address_of(output_name))
        except OSError as error:
            self.close()
            if error.errno in (errno.EBUSY, errno.EAGAIN):
                raise in_use(repr(without_numbers(output_name))) from None
            raise self._explain(error) from None
        self._outlet = Outlet(sequencer, address_of(output_name))
        source = self._alsa.peer(input_name) if input_name else None
        read = watching_for_overruns(sequencer.read, card_port(source) if source else None)
        asyncio.get_running_loop().add_reader(sequencer.descriptor, relay, read, receiver)

    def overhear(self, receiver: Receiver) -> None:
        if self._listener is not None or (input_name := self._connected[0]) is None:
            return
        listener = new_sequencer(CLIENT_NAME, "listening")
        try:
            listener.connect(address_of(input_name), listener.address)
        except OSError as error:
            listener.close()
            raise self._explain(error) from None
        self._listener = listener
        asyncio.get_running_loop().add_reader(listener.descriptor, relay, listener.read, receiver)

    def stop_overhearing(self) -> None:
        if (listener := self._listener) is not None:
            self._listener = None
            asyncio.get_running_loop().remove_reader(listener.descriptor)
            listener.close()

    def write(self, data: bytes) -> int:
        if self._outlet is None:
            raise self._gone()
        try:
            return self._outlet.write(data)
        except OSError as error:
            raise self._explain(error) from None

    def close(self) -> None:
        sequencer, self._sequencer, self._outlet = self._sequencer, None, None
        if sequencer is not None:
            asyncio.get_running_loop().remove_reader(sequencer.descriptor)
            self._close_later(sequencer.close)

    def _explain(self, error: OSError) -> SysexError:
        if error.errno in _GONE:
            return self._gone()
        return unavailable(
            "unusable",
            f"The port {self._wanted[1]!r} cannot be used: {error.strerror}. Replug the device, or "
            "restart the program that it belongs to.",
        )
