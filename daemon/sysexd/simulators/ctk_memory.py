"""What a simulated keyboard of the CTK-4200's dialect holds."""

from sysex_protocols.casio.ctk.model import CtkModel
from sysex_protocols.instrument.model import Options

from .casio import CasioSimulator

_CONTENTS = {
    "wave-data/1": 6001,
    "wave-parameter/1": 48,
    "tone/1": 96,
    "wave-data/6": 2048,
    "wave-parameter/6": 48,
    "instrument/37": 24,
    "drum/1": 256,
    "tone/6": 96,
    "scale/1": 13,
    "song/1": 3333,
    "sequence/1": 1500,
    "rhythm/1": 4203,
    "rhythm/2": 2560,
    "rhythm/3": 5067,
    "registration/1": 400,
}


class CtkMemory(CasioSimulator[CtkModel]):
    def __init__(self, model: CtkModel, options: Options, seed: int) -> None:
        #: Each category has room for this many bytes.
        self.capacity = 4 << 20
        self.data_type = 1
        self.protected: set[str] = set()
        self.counts: dict[str, int] = {}
        super().__init__(model, options, seed)

    def fill(self) -> None:
        for item_id, size in _CONTENTS.items():
            kind, _, slot = item_id.partition("/")
            if any(each.name == kind and int(slot) <= each.count for each in self.model.categories):
                self.memory[item_id] = self.sound_name(8) + self.random.randbytes(size - 8)

    def slots(self, kind: str, usual: int) -> int:
        return self.counts.get(kind, usual)

    def free(self, item_id: str) -> int:
        kind = item_id.partition("/")[0] + "/"
        used = sum(len(data) for each, data in self.memory.items() if each.startswith(kind))
        return max(0, self.capacity - used)
