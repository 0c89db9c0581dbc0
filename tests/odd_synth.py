"""A synth with the habits that owners report of theirs. No driver knows of it."""

import asyncio

from sysexd.simulators.simulator import Simulator

ASK_ALL = "F0 7D 00 F7"
KEEP_ALIVE = bytes.fromhex("F0 43 30 7F 1C 00 70 00 06 F7")


def ask_slot(slot):
    return f"F0 7D 02 {slot:02X} F7"


def select_bank(bank):
    return f"F0 7D 03 {bank:02X} F7"


class OddSynth(Simulator):
    """A sound is `F0 7D device 01 slot`, a counter, the data, `F7`. A blank slot is silent."""

    slots = 4
    size = 48
    #: `slot`: in the message. `order`: by position. `program`: by a program change before it.
    addressing = "slot"
    #: The slot byte counts within a bank of two, which a select chooses.
    banked = False
    pause_before_last = 0.0
    counts_dumps = False
    device = 0

    def fill(self):
        self.memory = {slot: self.seven_bit_noise(self.size) for slot in range(self.slots)}
        self.edit_buffer = None
        self.needed_gap = 0
        self._bank = self._program = self._dumps = 0
        self._last_write = -99

    def wipe(self):
        self.memory = dict.fromkeys(self.memory, bytes(self.size))

    def message(self, slot, device=None):
        address = [slot % 2 if self.banked else slot] * (self.addressing == "slot")
        head = [0xF0, 0x7D, self.device if device is None else device, 0x01, *address]
        return bytes([*head, self._dumps % 128 * self.counts_dumps]) + self.memory[slot] + b"\xf7"

    def hear(self, frame, start, end):
        if frame[0] == 0xC0:
            self._program = frame[1]
        elif frame.hex(" ").upper() == ASK_ALL:
            self.dump_from_panel()
        elif len(frame) == 5 and frame[:3] == b"\xf0\x7d\x02":
            slot = frame[3] + 2 * self._bank
            self._dump([self._program if self.addressing == "program" else slot], selects=False)
        elif len(frame) == 5 and frame[:3] == b"\xf0\x7d\x03" and self.banked:
            self._bank = frame[3]
        elif len(frame) > self.size and frame[1] == 0x7D and not self.too_soon(start):
            self.took_data(end)
            self._take(frame, end)

    def _take(self, frame, end):
        if frame[3] == 0x09:
            self.edit_buffer = frame
        if frame[3] != 0x01 or frame[2] not in (self.device, 0x7F) or self.write_protected:
            return
        if self.addressing == "order":
            self._program = self._program + 1 if end - self._last_write < 0.9 else 0
            self._last_write = end
        slot = frame[4] + 2 * self._bank if self.addressing == "slot" else self._program
        if slot < self.slots:
            self.memory[slot] = frame[-1 - self.size : -1]

    def dump_from_panel(self):
        self._dump(range(self.slots), selects=self.addressing == "program")

    def _dump(self, slots, selects):
        self._dumps += 1
        frames = [
            bytes([0xC0, slot]) * selects + self.message(slot)
            for slot in slots
            if slot in self.memory
        ]
        gaps = [0.02] * len(frames) + [self.pause_before_last or 0.02, 0]

        def send_next():
            if frames and self.on:
                end = self.transmit(frames.pop(0))
                self.at(end + gaps[-1 - len(frames)], send_next)

        self.stop_timer()
        send_next()


def plug_in(rig, name=None, seed=0, **habits):
    """Puts one in place of a generic instrument's usual simulator."""
    name = name or rig.name
    usual = rig.sims[name]
    synth = rig.sims[name] = type("Synth", (OddSynth,), habits)(usual.model, usual.options, seed)
    synth.transmit = usual.transmit
    rig.transport_of(name).cable.instruments = [synth]
    return synth


def chatter(rig, period=0.5, message=lambda _: KEEP_ALIVE, times=10_000):
    def beat(number):
        if number < times:
            rig.cable.play(message(number))
            asyncio.get_running_loop().call_later(period, beat, number + 1)

    beat(0)
