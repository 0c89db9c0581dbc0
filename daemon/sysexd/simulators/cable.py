"""The wire between the computer and simulated instruments: it takes time, and it can be bad."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sysex_protocols.instrument.model import Link
from sysex_protocols.midi.framing import DIN_BYTE_SECONDS, Framer

from .faults import Faults
from .simulator import Simulator, now

_LONGEST_HOLD_UP = 3.0


class _Wire:
    """One direction of a cable. It delivers pieces in order, each when its last byte is across."""

    def __init__(self, byte_seconds: float, deliver: Callable[[bytes, float, float], None]) -> None:
        self._byte_seconds = byte_seconds
        self._deliver = deliver
        self._crossing: deque[tuple[bytes, float, float]] = deque()
        self.free_at = -math.inf

    def put(self, data: bytes, delay: float = 0.0) -> float:
        start = max(now() + delay, self.free_at)
        self.free_at = start + len(data) * self._byte_seconds
        self._crossing.append((data, start, self.free_at))
        if len(self._crossing) == 1:
            self._schedule()
        return self.free_at

    def _schedule(self) -> None:
        loop, end = asyncio.get_running_loop(), self._crossing[0][2]
        if end <= loop.time():
            loop.call_soon(self._arrive)
        else:
            loop.call_at(end, self._arrive)

    def _arrive(self) -> None:
        piece = self._crossing.popleft()
        if self._crossing:
            self._schedule()
        self._deliver(*piece)


class Cable:
    def __init__(
        self, instruments: Sequence[Simulator[Any]], link: Link, faults: Faults | None = None
    ) -> None:
        self.instruments = instruments
        self.faults = faults
        self.plugged = True
        #: If set, everything that the computer sends comes back after this many seconds.
        self.echo_delay: float | None = None
        #: This rewrites frames, for faults that `Faults` lacks. True means from the computer.
        self.tamper: Callable[[bool, bytes], list[bytes]] | None = None
        self.to_computer: Callable[[bytes], None] | None = None
        self.byte_seconds = DIN_BYTE_SECONDS if link == "din" else 0.0
        self._outgoing = _Wire(self.byte_seconds, self._reach_instruments)
        self._incoming = _Wire(self.byte_seconds, self._reach_computer)
        self._framer = Framer()
        self._frame_start = 0.0
        self._echoes: deque[bytes] = deque()
        for instrument in instruments:
            instrument.transmit = partial(self._carry, False)

    def from_computer(self, data: bytes) -> None:
        if self.echo_delay is not None:
            # Timers that are due together fire in any order, so the data waits in a queue.
            asyncio.get_running_loop().call_later(self.echo_delay, self._echo_oldest)
            self._echoes.append(data)
        self._carry(True, data)

    def play(self, data: bytes) -> None:
        """Sends the computer notes or clock, as if from the player."""
        self._incoming.put(data)

    def _echo_oldest(self) -> None:
        self._reach_computer(self._echoes.popleft(), 0, 0)

    def _carry(self, outgoing: bool, data: bytes) -> float:
        wire = self._outgoing if outgoing else self._incoming
        pieces = [data] if self.tamper is None else self.tamper(outgoing, data)
        delay = 0.0
        if self.faults is not None and (fault := self.faults.pick()) is not None:
            pieces = [each for piece in pieces for each in self.faults.mangle(fault, piece)]
            hold_up = self.faults.random.uniform(0, _LONGEST_HOLD_UP)
            if fault == "delay":
                delay = hold_up
            elif fault == "echo" and outgoing:
                self._incoming.put(data)
            elif fault == "busy":
                for instrument in self.instruments:
                    instrument.go_busy(hold_up)
        for piece in pieces:
            wire.put(piece, delay)
        return max(now(), wire.free_at)

    def _reach_instruments(self, data: bytes, start: float, end: float) -> None:
        if not self._framer.inside_sysex or data[:1] == b"\xf0":
            self._frame_start = start
        for frame in self._framer.feed(data):
            for instrument in self.instruments:
                if self.plugged and instrument.on and not frame.fault:
                    instrument.hear(frame.data, self._frame_start, end)

    def _reach_computer(self, data: bytes, start: float, end: float) -> None:
        if self.plugged and self.to_computer is not None and data:
            self.to_computer(data)
