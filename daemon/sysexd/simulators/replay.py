"""An instrument that says what a real one said in a trace, and as slowly."""

import asyncio
from collections import deque

from sysex_protocols.instrument.model import Model, Options
from sysex_protocols.midi.trace import Line, Trace

from .simulator import Simulator, now


class ReplaySimulator(Simulator[Model]):
    """Answers requests in any order, so that a trace outlives changes to a driver."""

    def __init__(self, model: Model, trace: Trace) -> None:
        self._lines = trace.lines
        self.remaining = deque(trace.lines)
        #: What the computer sent that the trace does not have.
        self.surprises: list[bytes] = []
        super().__init__(model, Options(), 0)

    def fill(self) -> None:
        while self.remaining and not self.remaining[0].sent:
            self.remaining.popleft()

    def hear(self, frame: bytes, start: float, end: float) -> None:
        done = len(self._lines) - len(self.remaining)
        order = (*range(done, len(self._lines)), *range(done))
        at = next(
            (at for at in order if self._lines[at].sent and self._lines[at].data == frame), None
        )
        if at is None:
            self.surprises.append(frame)
            return
        self.remaining = deque(self._lines[at + 1 :])
        replies: list[Line] = []
        while self.remaining and not self.remaining[0].sent:
            replies.append(self.remaining.popleft())
        self._answer(deque(replies), start - self._lines[at].time)

    def _answer(self, replies: deque[Line], offset: float) -> None:
        while replies and replies[0].time + offset <= now() + 1e-4:
            self.transmit(replies.popleft().data)
        if replies:
            when = replies[0].time + offset
            asyncio.get_running_loop().call_at(when, self._answer, replies, offset)
