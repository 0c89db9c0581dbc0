"""An instrument that says what a real one said in a trace."""

from collections import deque

from sysex_protocols.midi.trace import Trace
from sysex_protocols.models.model import Model, Options

from .simulator import Simulator


class ReplaySimulator(Simulator[Model]):
    def __init__(self, model: Model, trace: Trace) -> None:
        self.remaining = deque(trace.lines)
        #: What the computer sent that the trace does not have at that point.
        self.surprises: list[bytes] = []
        super().__init__(model, Options(), 0)

    def fill(self) -> None:
        while self.remaining and not self.remaining[0].sent:
            self.remaining.popleft()

    def hear(self, frame: bytes, start: float, end: float) -> None:
        if not self.remaining or self.remaining[0].data != frame:
            self.surprises.append(frame)
            return
        self.remaining.popleft()
        while self.remaining and not self.remaining[0].sent:
            self.transmit(self.remaining.popleft().data)
