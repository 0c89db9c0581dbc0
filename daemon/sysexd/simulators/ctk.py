"""A keyboard of the CTK-4200's dialect. Where the manual is open, each reading is a switch."""

import math
import struct
from collections.abc import Iterator
from functools import cache
from typing import Literal

from sysex_protocols.casio.ctk.model import CtkModel
from sysex_protocols.instrument.model import Options

from .casio import ONE_WAY_GAP, WAIT, Incoming, Outgoing, groups
from .ctk_memory import CtkMemory
from .ctk_parameters import CtkParameters
from .simulator import now

HEAD = b"\xf0\x44\x16\x01\x7f"
IPR, IPS, OBR, OBS, HBR, HBS = range(1, 7)
ACK, BSY, RJC, EOD, EOS, ERR = range(0x0A, 0x10)


@cache
def _word_on_the_wire(word: int) -> bytes:
    return bytes([word & 0x7F, word >> 7 & 0x7F, word >> 14])


class CtkSimulator(CtkMemory):
    def __init__(self, model: CtkModel, options: Options, seed: int) -> None:
        self.sends_eos = True
        self.empty_answer: Literal["empty-packet", "eod", "rjc", "silence"] = "empty-packet"
        self.word_order: Literal["<", ">"] = "<"
        #: It ignores all messages for this long after storing a set.
        self.storing_time = 0.0
        #: It waits this long before the first packet or ACK of a set.
        self.thinking_time = 0.0
        self.busy_kinds: set[str] = set()
        self.first_packet = 0
        self.pads_last_packet = False
        self.adds_empty_packet = False
        self.ends_at_zero = False
        self.reply_device = 0x7F
        self.parameters = CtkParameters(self)
        self._storing_until = 0.0
        self._still_to_dump: list[str] = []
        super().__init__(model, options, seed)

    def hear(self, frame: bytes, start: float, end: float) -> None:
        if (
            not frame.startswith(HEAD)
            or len(frame) < 11
            or (self.storing_time and now() < self._storing_until)
        ):
            return
        action, address = frame[5], frame[6:10]
        if action in (IPR, IPS) and len(frame) >= 20:
            if reply := self.parameters.handle(action == IPS, frame[6:-1]):
                self.transmit(self._message(IPS, reply))
        elif action in (OBS, HBS):
            self._take_packet(action == HBS, frame, start, end)
        elif len(frame) == 11:
            self._take_control(action, address)

    def _take_control(self, action: int, address: bytes) -> None:
        sending = self.outgoing if self.outgoing and self.outgoing.address == address else None
        if action in (OBR, HBR):
            self._still_to_dump = []
            self._answer_request(action == HBR, address)
        elif action == RJC:
            self.end_session()
        elif action == EOD:
            self._store(address)
        elif action == ACK and sending:
            sending.packet += 1
            sending.resends = 0
            self._send_packet(sending)
        elif action == ERR and sending:
            sending.resends += 1
            if sending.resends > 3:
                self._reject(address)
            else:
                self._send_packet(sending)

    def _answer_request(self, handshake: bool, address: bytes) -> None:
        self.end_session()
        item_id = self.item_at(address)
        image = self.memory.get(item_id or "", b"")
        if self._is_busy_for(item_id):
            self._control(BSY, address)
        elif item_id is None or (not image and self.empty_answer == "rjc"):
            self._control(RJC, address)
        elif not image and self.empty_answer == "eod":
            self._finish(address)
        elif image and self.thinking_time:
            self.at(now() + self.thinking_time, lambda: self._serve(handshake, address, image))
        elif image or self.empty_answer == "empty-packet":
            self._serve(handshake, address, image)

    def _is_busy_for(self, item_id: str | None) -> bool:
        return self.busy or (item_id or "").partition("/")[0] in self.busy_kinds

    def _serve(self, handshake: bool, address: bytes, image: bytes) -> None:
        if handshake:
            self.outgoing = Outgoing(address, image)
            self._send_packet(self.outgoing)
        else:
            self.stream([*self._one_way(address, image), *self._eos(address)], ONE_WAY_GAP)

    def _packet_count(self, image: bytes) -> int:
        count = math.ceil(len(image) / 128)
        if self.adds_empty_packet:
            count += 1
        return max(1, count)

    def dump_from_panel(self, handshake: bool = True) -> None:
        item_ids = [item_id for item_id in self.memory if not item_id.startswith("all/")]
        if item_ids and handshake:
            self._still_to_dump = item_ids[1:]
            self._answer_request(True, self.address_of(item_ids[0]))
        elif item_ids:
            frames: list[bytes] = []
            for item_id in item_ids:
                frames += self._one_way(self.address_of(item_id), self.memory[item_id])
            self.stream([*frames, self._message(EOS, self.address_of(item_ids[-1]))], ONE_WAY_GAP)

    def _one_way(self, address: bytes, image: bytes) -> Iterator[bytes]:
        for number in range(self._packet_count(image)):
            yield self._packet(OBS, address, image, number)
        yield self._message(EOD, address)

    def _eos(self, address: bytes) -> list[bytes]:
        return [self._message(EOS, address)] if self.sends_eos else []

    def _send_packet(self, sending: Outgoing) -> None:
        if sending.packet >= self._packet_count(sending.image):
            self._finish(sending.address)
        else:
            end = self.transmit(self._packet(HBS, sending.address, sending.image, sending.packet))
            self.at(end + WAIT, lambda: self._reject(sending.address))

    def _finish(self, address: bytes) -> None:
        self.end_session()
        self._control(EOD, address)
        if self._still_to_dump:
            self._answer_request(True, self.address_of(self._still_to_dump.pop(0)))
        elif self.sends_eos:
            self._control(EOS, address)

    def _packet(self, action: int, address: bytes, image: bytes, number: int) -> bytes:
        part = image[number * 128 : number * 128 + 128]
        padded = part.ljust(128 if self.pads_last_packet else len(part) + len(part) % 2, b"\0")
        words = struct.unpack(f"{self.word_order}{len(padded) // 2}H", padded)
        body = b"".join(map(_word_on_the_wire, words))
        numbers = groups(number + self.first_packet, 3) + groups(len(part), 2)
        head = HEAD[:4] + bytes([self.reply_device, action])
        return head + address + numbers + body + bytes([-sum(body) % 128, 0xF7])

    def _take_packet(self, handshake: bool, frame: bytes, start: float, end: float) -> None:
        if len(frame) < 17 or (not handshake and self.too_soon(start)):
            return
        address, number = frame[6:10], frame[10] + frame[11] * 128 + frame[12] * 16384
        if not handshake:
            self.took_data(end)
        if number == 0:
            self.end_session()
            busy = self._is_busy_for(self.item_at(address))
            if busy or self.item_at(address) in (None, *self.protected):
                self._control(BSY if busy else RJC, address)
                return
            self.incoming = Incoming(address)
        if (incoming := self.incoming) is None:
            return
        part = self._unpack(frame) if address == incoming.address else None
        if part is not None and number == incoming.packets:
            incoming.image += part
            incoming.packets += 1
            incoming.errors = 0
        elif part is None or number != incoming.packets - 1:
            incoming.errors += 1
            incoming.broken |= not handshake
        if handshake and incoming.errors > 3:
            self._reject(address)
            return

        def answer() -> None:
            if handshake:
                self._control(ERR if incoming.errors else ACK, address)
            self.at(now() + WAIT, lambda: self._reject(address))

        if handshake and number == 0 and self.thinking_time:
            self.at(now() + self.thinking_time, answer)
        else:
            answer()

    def _unpack(self, frame: bytes) -> bytes | None:
        length, body = frame[13] + frame[14] * 128, frame[15:-2]
        if length > 128 or len(body) != (length + 1) // 2 * 3 or sum(frame[15:-1]) % 128:
            return None
        words = [
            (body[i] + body[i + 1] * 128 + body[i + 2] * 16384) % 65536
            for i in range(0, len(body), 3)
        ]
        return struct.pack(f"{self.word_order}{len(words)}H", *words)[:length]

    def _store(self, address: bytes) -> None:
        incoming, item_id = self.incoming, self.item_at(address)
        self.end_session()
        if incoming is None or item_id is None or incoming.address != address:
            return
        if len(incoming.image) - len(self.memory.get(item_id, b"")) > self.free(item_id):
            self._control(RJC, address)
        elif incoming.image and not (incoming.broken or incoming.errors or self.write_protected):
            self.memory[item_id] = bytes(incoming.image)
            self._storing_until = now() + self.storing_time

    def _reject(self, address: bytes) -> None:
        self.end_session()
        self._control(RJC, address)

    def _control(self, action: int, address: bytes) -> None:
        if self.on:
            self.transmit(self._message(action, address))

    def _message(self, action: int, body: bytes) -> bytes:
        body = bytes(4) if self.ends_at_zero and action in (EOD, EOS) else body
        return HEAD[:4] + bytes([self.reply_device, action]) + body + b"\xf7"
