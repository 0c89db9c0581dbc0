from itertools import accumulate

from hypothesis import given
from hypothesis import strategies as st

from sysex_protocols.files import reader
from sysex_protocols.midi.framing import MAX_FRAME, Framer
from tests.helpers import hexa


def whole(*pieces):
    framer = Framer()
    return [frame.data for piece in pieces for frame in framer.feed(piece) if not frame.fault]


def sysex(length):
    return b"\xf0" + bytes(index % 128 for index in range(length - 2)) + b"\xf7"


def test_a_message_cut_at_any_offset_comes_out_whole():
    for message in map(sysex, (255, 256, 257, 263, 268)):
        assert all(whole(message[:at], message[at:]) == [message] for at in range(len(message)))


def test_real_time_bytes_at_any_offset_change_nothing():
    message = sysex(300)
    for byte in b"\xf8\xfa\xfc\xfe":
        assert all(
            whole(message[:at] + bytes([byte]) + message[at:]) == [message] for at in range(301)
        )


def test_a_lost_end_byte_does_not_swallow_the_next_message():
    for length in (100, 300):
        cut, good = Framer().feed(sysex(length)[:-1] + sysex(20))
        assert (cut.fault, good) == ("cut off by the status byte F0", (sysex(20), length - 1, ""))


def test_a_note_inside_a_message_is_never_spliced_out():
    assert whole(hexa("F0 41 01 90 3C 40 F7")) == [hexa("90 3C 40")]


def test_running_status():
    assert whole(hexa("B3 64 01 65"), hexa("00 C0 05 06")) == list(
        map(hexa, ["B36401", "B36500", "C005", "C006"])
    )


def test_an_endless_message_is_given_up_at_the_limit():
    framer = Framer()
    frames = [frame for piece in [b"\xf0", *[bytes(1 << 16)] * 300] for frame in framer.feed(piece)]
    assert "longer than the limit" in frames[0].fault
    assert max(len(frame.data) for frame in frames) <= MAX_FRAME + (1 << 16)
    assert not framer.inside_sysex


@given(st.binary(max_size=200), st.integers(0, 200))
def test_where_a_stream_is_split_does_not_matter(data, at):
    assert whole(data[:at], data[at:]) == whole(data)


def test_several_messages_in_one_piece_keep_their_offsets_and_end_running_status():
    framer = Framer()
    framer.feed(hexa("C0 05"))
    assert framer.feed(b"") + framer.feed(hexa("06")) == [(hexa("C0 06"), 2, "")]
    assert framer.feed(sysex(4) + sysex(6)) == [(sysex(4), 3, ""), (sysex(6), 7, "")]
    assert framer.feed(hexa("07")) == [(hexa("07"), 13, "data outside any message")]


def test_a_large_file_gives_each_message_at_its_offset():
    messages = [sysex(length) for length in [999] * 70 + [200_000] + [65_536, 2, 65_537]]
    offsets = accumulate(map(len, messages), initial=0)
    frames = reader.read(b"".join(messages)).frames
    assert frames == [(*pair, "") for pair in zip(messages, offsets, strict=False)]
