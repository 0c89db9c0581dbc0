"""Sending the configured requests, and recording what each brings."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import SysexError
from ..instrument.driver import AnyDriver
from ..instrument.recording import LINGER, MAX_RECORDING, Recorder
from ..midi.framing import SYSEX
from ..sessions.session import ATTEMPTS, CUT, Damage, Flush, Send, Session

FIRST_REPLY_TIMEOUT = 2.0
_PROBED_AT_ONCE = 16
_SLOW_SELECT = 0.3


class Request(NamedTuple):
    #: Sent first, and not answered.
    selects: tuple[bytes, ...]
    message: bytes


class Asker:
    """Sends one instrument's requests, and remembers which of them are answered."""

    def __init__(self, driver: AnyDriver) -> None:
        options = driver.options
        self._gap = driver.gap
        self._quiet = options.quiet_ms / 1000
        self._wait = driver.timeout(max(self._quiet, FIRST_REPLY_TIMEOUT))
        self._recorder = Recorder(driver)
        self.requests: list[Request] = []
        selects: list[bytes] = []
        for message in options.requests:
            if message[0] != SYSEX or message in options.selects:
                selects.append(message)
            else:
                self.requests.append(Request(tuple(selects), message))
                selects = []
        self._afterwards = selects
        #: The length of a request, then those of its reply, where nothing more came in time.
        self._whole_shapes: set[tuple[int, ...]] = set()
        self._latest: dict[bytes, tuple[Request, list[bytes]]] = {}
        self._answered = 0
        self._next_batch = 0

    def anyone_there(self, thoroughly: bool) -> Session[bool]:
        """Whether any request is answered. Several are tried, since a blank slot is silent."""
        if (yield from self._once(self.requests[self._answered], self._wait, self._gap)):
            return True
        if len(self.requests) == 1:
            return False
        starts = range(0, len(self.requests), _PROBED_AT_ONCE)
        for _ in range(len(starts) if thoroughly else 1):
            start = starts[self._next_batch]
            for request in self.requests[start : start + _PROBED_AT_ONCE]:
                for message in (*request.selects, request.message):
                    yield Send(message, self._gap, request=True)
            if (yield from self._recorder.record(self._wait, self._quiet)):
                return True
            self._next_batch = (self._next_batch + 1) % len(starts)
        return False

    def everything(self) -> Session[list[list[bytes]]]:
        """Gives each request's selects and reply, or an empty list where it met silence."""
        # A reply that lost a message must not teach the next reading where to stop listening.
        self._whole_shapes.clear()
        replies = []
        size = 0
        for number, request in enumerate(self.requests):
            reply = yield from self._ask(request)
            self._latest[request.message] = request, reply
            if reply:
                replies.append([*request.selects, *reply])
                self._answered = number
            else:
                replies.append([])
            size += sum(map(len, reply))
            if size > MAX_RECORDING:
                raise SysexError(
                    "too-large",
                    f"The replies passed {MAX_RECORDING >> 20} MiB. Ask for less.",
                    cause="dump-too-large",
                )
        for message in self._afterwards:
            yield Send(message, self._gap)
        return replies

    def _ask(self, request: Request) -> Session[list[bytes]]:
        silence = (len(request.message),)
        reply = yield from self._once(request, self._wait, self._gap)
        if reply and CUT not in reply and not self._ignored_selects(request, reply):
            return reply
        for _ in range(ATTEMPTS - 1):
            # The first silence is waited out at length, in case the instrument is only slow.
            wait = self._wait if silence in self._whole_shapes else max(self._wait, LINGER)
            earlier, reply = reply, (yield from self._once(request, wait, _SLOW_SELECT))
            if not earlier and not reply:
                self._whole_shapes.add(silence)
                return []
            if reply != earlier:
                yield Damage("a request had to be repeated")
            if reply and CUT not in reply:
                return reply
        raise SysexError(
            "corrupt", "The reply kept being cut off. Check the cable.", cause="reply-cut-off"
        )

    def _ignored_selects(self, request: Request, reply: list[bytes]) -> bool:
        """Whether a reply repeats another bank's, as it would if the select had been missed."""
        asked, answered = self._latest.get(request.message, (request, []))
        return bool(request.selects) and asked != request and answered == reply

    def _once(self, request: Request, wait: float, select_gap: float) -> Session[list[bytes]]:
        def shape(frames: Sequence[bytes]) -> tuple[int, ...]:
            return (len(request.message), *map(len, frames))

        def is_whole(frames: list[bytes]) -> bool:
            seen = shape(frames)
            return [each for each in self._whole_shapes if each[: len(seen)] == seen] == [seen]

        for select in request.selects:
            yield Send(select, max(select_gap, self._gap), request=True)
        yield Flush()
        yield Send(request.message, self._gap, request=True)
        # Program changes that we send ourselves may come back through a MIDI thru.
        hear_selects = all(each[0] == SYSEX for each in request.selects)
        reply = yield from self._recorder.record(wait, self._quiet, is_whole, hear_selects)
        if reply and CUT not in reply:
            self._whole_shapes.add(shape(reply))
        return reply
