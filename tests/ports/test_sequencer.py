"""The ALSA sequencer's events and flow control. tests/usb has them against the real kernel."""

import asyncio
import struct

import pytest

from sysex_protocols.midi.framing import Framer
from sysexd.ports import rawmidi
from sysexd.ports.rawmidi import Buffer, RawMidi
from sysexd.ports.sequencer import Peer
from sysexd.ports.sequencer_events import Address, decode, encode, split
from sysexd.ports.sequencer_outlet import Outlet
from tests.helpers import hexa
from tests.rig import now

US, THEM = Address(128, 0), Address(20, 1)


def event(kind, body, flags=0):
    """As <sound/asequencer.h> lays it out, for direct delivery."""
    return bytes([kind, flags, 0, 253, *bytes(8), *US, *THEM]) + body.ljust(12, b"\0")


def control(channel, number, value):
    return struct.pack("=B3xIi", channel, number, value)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("93 3C 40", event(6, bytes([3, 60, 64]))),
        ("80 3C 01", event(7, bytes([0, 60, 1]))),
        ("BF 07 64", event(10, control(15, 7, 100))),
        ("C1 05", event(11, control(1, 0, 5))),
        ("E0 00 00", event(13, control(0, 0, -8192))),
        ("E0 7F 7F", event(13, control(0, 0, 8191))),
        ("F2 01 02", event(20, control(0, 0, 257))),
        ("FA", event(30, b"")),
    ],
)
def test_a_short_message_is_the_kernels_event_for_it(message, expected):
    assert encode(hexa(message), US, THEM) == expected
    assert [decode(each) for each in split(expected)] == [hexa(message)]


def test_pieces_of_a_sysex_are_joined_and_announcements_left_out():
    pieces = [b"\xf0" + bytes(27), bytes(29), b"\xf7"]
    heads = [event(130, struct.pack("=I", len(piece)), flags=4) for piece in pieces]
    assert [encode(piece, US, THEM) for piece in pieces] == list(map(bytes.__add__, heads, pieces))
    read = heads[0] + pieces[0] + event(66, bytes(4)) + heads[1] + pieces[1].ljust(56, b"\xee")
    read += heads[2] + pieces[2].ljust(28, b"\xee") + event(15, control(2, 130, 3))
    assert b"".join(map(decode, split(read))) == b"".join(pieces) + hexa("B2 6301 6202 0600 2603")


class Wire:
    """A sequencer that leads to a 4096-byte buffer, which empties at `rate` and drops the rest."""

    address = US

    def __init__(self, peer, rate, proc=None):
        self._peer, self._rate, self._proc = peer, rate, proc
        self._empty_at = 0
        self.taken = []

    @property
    def waiting(self):
        return max(0, round((self._empty_at - now()) * self._rate))

    def peer(self, _):
        if self._proc:
            self._proc.write_text(
                "Box\n\nOutput 0\n  Tx bytes     : 0\nOutput 1\n  Tx bytes     : 9\n"
                "  Owner PID    : 7\n  Mode         : native\n  Buffer size  : 4096\n"
                f"  Avail        : {4096 - self.waiting}\nInput 1\n  Rx bytes     : 0\n"
                "  Owner PID    : 7\n  Buffer size  : 4096\n  Avail        : 0\n"
            )
        return self._peer

    def unread(self, _):
        return Buffer(self.waiting, 4096)

    def send(self, data, _):
        if self.waiting + len(data) <= 4096:
            self.taken.append(data)
            self._empty_at = max(self._empty_at, now()) + len(data) / self._rate


CARD = Peer(THEM, "Box", False, 1, True, 1, 1)
PROGRAM = Peer(THEM, "synth", True, None, False, 1, 1)


@pytest.mark.parametrize(
    ("peer", "rate", "seen", "within"),
    [
        (CARD, 1000, True, 28),
        (CARD, 1_000_000, True, 3),
        (CARD, 3125, False, 10),
        (PROGRAM, 2000, False, 14),
    ],
)
async def test_no_buffer_overflows_and_what_fits_goes_in_one_event(
    tmp_path, monkeypatch, peer, rate, seen, within
):
    monkeypatch.setattr(rawmidi, "PROC", tmp_path)
    (tmp_path / "card1").mkdir()
    wire = Wire(peer, rate, tmp_path / "card1/midi0" if seen else None)
    outlet, began = Outlet(wire, THEM), now()
    whole, long = (b"\xf0" + bytes(size - 2) + b"\xf7" for size in (4000, 16_000))
    writes = [whole, whole, *(long[at : at + 256] for at in range(0, len(long), 256)), whole]
    for data in writes:
        while data := data[outlet.write(data) :]:
            await asyncio.sleep(0.05)
    assert wire.taken == writes and now() - began < within


def test_a_sysex_of_which_the_kernel_dropped_a_part_is_cut_off(tmp_path, monkeypatch):
    monkeypatch.setattr(rawmidi, "PROC", tmp_path)
    (tmp_path / "card1").mkdir()

    def count(first, second):
        (tmp_path / "card1/midi0").write_text(
            "".join(
                f"Input {at}\n  Rx bytes     : 9\n  Avail        : 0\n  Overruns     : {each}\n"
                for at, each in enumerate((first, second))
            )
        )

    count(0, 7)
    pieces = iter([hexa("F0 01"), hexa("02 F7")] * 3)
    read, framer = rawmidi.watching_for_overruns(pieces.__next__, RawMidi(1, 0, 1)), Framer()
    whole = []
    for counts in ((5, 7), (5, 8), (5, 8)):
        count(*counts)
        frames = framer.feed(read()) + framer.feed(read())
        whole.append(not any(frame.fault for frame in frames))
    assert whole == [True, False, True]
