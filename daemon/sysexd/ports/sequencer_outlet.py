"""Sending through the ALSA sequencer no faster than the other end takes it.

The sequencer never waits. What does not fit in the next buffer is dropped, mostly without an
error, so that buffer is looked at before each write.
"""

import asyncio
import math
import re
from contextlib import suppress

from sysex_protocols.midi.framing import END, SYSEX

from .rawmidi import INPUT, OUTPUT, Buffer, RawMidi
from .sequencer import Peer, Sequencer
from .sequencer_events import SUBSCRIBERS, Address

#: What a card's usual one-page buffer holds, with room for a few notes.
LONGEST_EVENT = 4000
# Bytes a second. A little under a DIN cable's speed is safe where no buffer can be seen.
_SAFE_RATE = 3000
# An empty buffer shows that a USB device has taken the bytes, but not that it had room for them.
_HARDWARE_RATE = 12_500
_PORTS_PER_DEVICE = 32
_MOST_HOPS = 4
_VIRTUAL_DEVICE = re.compile(r"Virtual Raw MIDI \d+-(\d+)")


def card_port(peer: Peer) -> RawMidi | None:
    if peer.card is None or not peer.is_hardware:
        return None
    return RawMidi(peer.card, *divmod(peer.address.port, _PORTS_PER_DEVICE))


class Outlet:
    def __init__(self, sequencer: Sequencer, target: Address) -> None:
        self._sequencer = sequencer
        self._target = target
        self._rate = math.inf
        self._idle_at = -math.inf

    def write(self, data: bytes) -> int:
        """Sends what fits, and returns how much. A message that fits one event is never split."""
        now = asyncio.get_running_loop().time()
        size = len(data)
        if self._idle_at > now:
            ahead = math.ceil((self._idle_at - now) * self._rate)
            size = _fitting(data, Buffer(ahead, LONGEST_EVENT))
        if not size:
            return 0
        buffers: list[Buffer] = []
        rate = self._survey(self._target, buffers, _MOST_HOPS)
        for buffer in buffers:
            size = min(size, _fitting(data, buffer))
        if size:
            self._sequencer.send(data[:size], self._target)
            if rate < math.inf:
                self._rate, self._idle_at = rate, max(now, self._idle_at) + size / rate
        return size

    def _survey(self, address: Address, buffers: list[Buffer], hops: int) -> float:
        """Adds the buffers that an event sent there ends up in, and gives the speed limit."""
        if address == SUBSCRIBERS:
            return self._survey_listeners(self._sequencer.address, buffers, hops)
        peer = self._sequencer.peer(address)
        if peer.is_program:
            buffers.append(self._sequencer.unread(address.client))
            return math.inf
        if port := card_port(peer):
            if buffer := (port.buffers(OUTPUT) or {}).get(port.subdevice):
                # In an enlarged buffer, more would only delay the end of the message unseen.
                buffers.append(Buffer(buffer.used, min(buffer.size, LONGEST_EVENT + 96)))
                return _HARDWARE_RATE
        elif peer.card is not None and (virtual := _VIRTUAL_DEVICE.fullmatch(peer.client_name)):
            if (readers := RawMidi(peer.card, int(virtual[1])).buffers(INPUT)) is not None:
                buffers += readers.values()
                return math.inf
        elif peer.client_name == "Midi Through" and hops:
            return self._survey_listeners(address, buffers, hops - 1)
        return _SAFE_RATE

    def _survey_listeners(self, address: Address, buffers: list[Buffer], hops: int) -> float:
        rate = math.inf
        for listener in self._sequencer.listeners(address):
            # One that has just left is no loss of the port.
            with suppress(FileNotFoundError):
                rate = min(rate, self._survey(listener, buffers, hops))
        return rate


def _fitting(data: bytes, buffer: Buffer) -> int:
    """Gives how many of these bytes may go into the buffer now."""
    is_piece = data[0] < 0x80 or data[0] == END or (data[0] == SYSEX and data[-1] != END)
    if not is_piece and len(data) <= min(buffer.size, LONGEST_EVENT):
        return len(data) if len(data) <= buffer.size - buffer.used else 0
    # Pieces leave most of the buffer to others, and go whole unless it is tiny.
    share = max(min(buffer.size, LONGEST_EVENT) // 4, 1)
    size = min(len(data), share)
    return size if size <= share - buffer.used else 0
