"""A CHD keyboard interface, which never sends anything."""

from sysex_protocols.chd.driver import ChdModel

from .simulator import Simulator

_OMNI = 0x10


class ChdSimulator(Simulator[ChdModel]):
    def fill(self) -> None:
        # The factory values are unpublished, so these are arbitrary.
        values = bytearray(len(self.model.rows))
        values[0] = self.device_id if self.device_id < _OMNI else 0
        self.memory["stored"] = bytes(values)
        self.power_cycle()

    def power_cycle(self) -> None:
        for row, value in zip(self.model.rows, self.memory["stored"], strict=True):
            self.memory[row.name] = bytes([value])

    def wipe(self) -> None:
        self.fill()

    def hear(self, frame: bytes, start: float, end: float) -> None:
        if len(frame) < 10 or frame[:4] != b"\xf0\x00\x20\x21" or frame[5] != self.model.model_id:
            return
        device, address, data = frame[4], frame[6], frame[7:-2]
        channel = self.memory[self.model.rows[0].name][0]
        for_us = device == 0x7F or (device < _OMNI and channel in (device, _OMNI))
        everything = address == len(self.model.rows)
        rows = self.model.rows if everything else self.model.rows[address : address + 1]
        if not for_us or sum(frame[5:-1]) % 128 or len(data) != len(rows):
            return
        highest = [max([*row.scale.named, *(row.scale.range or ())]) for row in rows]
        if all(value <= limit for value, limit in zip(data, highest, strict=True)):
            self.memory["stored" if everything else rows[0].name] = data
