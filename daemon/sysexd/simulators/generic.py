"""An instrument of no real maker, with eight sounds. It dumps them for any configured request."""

from sysex_protocols.instrument.model import Model

from .simulator import Simulator

# 7D is the maker ID set aside for non-commercial use.
HEAD = b"\xf0\x7d\x01"
DUMP_REQUEST = b"\xf0\x7d\x00\xf7"


class GenericSimulator(Simulator[Model]):
    def fill(self) -> None:
        self.memory = {f"sound/{slot}": self.seven_bit_noise(64) for slot in range(1, 9)}

    def wipe(self) -> None:
        self.memory = dict.fromkeys(self.memory, bytes(64))

    def hear(self, frame: bytes, start: float, end: float) -> None:
        if frame in (DUMP_REQUEST, *self.options.requests):
            self.dump_from_panel()
        elif frame.startswith(HEAD) and len(frame) > 5 and not self.too_soon(start):
            self.took_data(end)
            if not self.write_protected:
                self.memory[f"sound/{frame[3]}"] = frame[4:-1]

    def dump_from_panel(self) -> None:
        sounds = [(int(name.partition("/")[2]), data) for name, data in self.memory.items()]
        self.stream([HEAD + bytes([slot]) + data + b"\xf7" for slot, data in sounds], 0.02)
