import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysex_protocols.casio.common import Address
from sysex_protocols.casio.ctk import messages, single_parameters
from sysex_protocols.casio.ctk.messages import Action, Location
from sysex_protocols.casio.ctx import messages as ctx
from sysex_protocols.instrument.selectors import select
from sysex_protocols.midi.trace import Trace
from tests.helpers import decoded, driver, hexa

RHYTHM_3 = Address(0x24, 0, 2)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("OBR", 3),
        ("HBR", 5),
        ("ACK", 0x0A),
        ("BSY", 0x0B),
        ("RJC", 0x0C),
        ("EOD", 0x0D),
        ("EOS", 0x0E),
        ("ERR", 0x0F),
    ],
)
def test_control_messages(name, code):
    frame = hexa(f"F0 44 16 01 7F {code:02X} 24 00 02 00 F7")
    assert messages.control(Action[name], RHYTHM_3) == frame
    assert str(decoded(frame)).endswith(f"({name}) rhythm/3")


def test_no_operation():
    assert messages.nop() == hexa("F0 44 16 01 7F 00 F7")
    assert "(NOP)" in decoded(messages.nop()).action


@pytest.mark.parametrize(("action", "code"), [(Action.OBS, "04"), (Action.HBS, "06")])
def test_a_packet_of_odd_length(action, code):
    frame = hexa(
        f"F0 44 16 01 7F {code} 24 00 02 00 01 01 00 05 00 41 06 01 30 6E 00 7F 01 00 1A F7"
    )
    assert messages.bulk(action, RHYTHM_3, 129, hexa("41 43 30 37 FF 00"), 5) == frame
    assert decoded(frame).detail == "packet 129, 5 bytes"
    assert decoded(frame[:-2] + b"\x1b\xf7").problem == "bad checksum 1B, should be 1A"


@given(st.lists(st.integers(0, 0xFFFF)))
def test_packing_follows_the_manuals_bit_diagram(words):
    image = b"".join(word.to_bytes(2, "little") for word in words)
    wire = bytes(part for word in words for part in (word & 0x7F, word >> 7 & 0x7F, word >> 14))
    assert (messages.pack(image), messages.unpack(wire)) == (wire, image)


def test_a_32_bit_value_takes_five_bytes_low_first():
    [message] = single_parameters.write(Location(Address(0, 0, 0), 0, 0x0B), [0xF0000081], 32)
    assert message.data == hexa(
        "F0 44 16 01 7F 02 00 00 00 00 00 00 00 0B 00 00 00 00 00 01 01 00 00 0F F7"
    )


def test_a_long_array_is_split_at_256_bytes():
    first, second = (
        each.data for each in single_parameters.write(Location(RHYTHM_3, 0, 0), [0xFF] * 200, 8)
    )
    assert (len(first), first[15:19], second[15:19]) == (
        256,
        hexa("00 00 75 00"),
        hexa("76 00 51 00"),
    )


@pytest.mark.parametrize(
    ("kind", "category", "first", "last"),
    [
        ("tone", 0x03, 0, 7),
        ("drum", 0x06, 0, 2),
        ("instrument", 0x0D, 0, 0x17F),
        ("wave-parameter", 0x0E, 0, 0x1C),
        ("wave-data", 0x0F, 0, 0x1C),
        ("scale", 0x12, 3, 6),
        ("all", 0x1F, 0, 0x3C),
        ("song", 0x20, 0, 9),
        ("sequence", 0x21, 0, 4),
        ("registration", 0x22, 0, 7),
        ("lesson", 0x23, 0, 0),
        ("rhythm", 0x24, 0, 9),
    ],
)
def test_the_parameter_set_table(kind, category, first, last):
    keyboard = driver("cdp-220r")
    addresses = [keyboard.address(item) for item in select(keyboard.kinds, [kind])]
    assert addresses == [(category, 0, number) for number in range(first, last + 1)]


@pytest.mark.parametrize(
    ("image", "address", "frame"),
    [
        (
            "41 43 30 37 58 5F 00 00 1C 00 00",
            Address(0x1E, 1, 0),
            "F0 44 19 01 7F 05 1E 01 00 00 0B 00 41 06 41 39 03 6B 17 00 00 38 00 00 00"
            "76 1B 32 3D 0B F7",
        ),
        (
            "FF 00 80 01 7F A5 5A",
            Address(0x03, 1, 99),
            "F0 44 19 01 7F 05 03 01 63 00 07 00 7F 01 00 0C 70 2F 29 2D 32 26 0A 76 01 F7",
        ),
    ],
)
def test_ct_x_packets_match_those_of_a_working_tool(image, address, frame):
    assert ctx.bulk(ctx.Action.HBS, address, hexa(image)) == hexa(frame)
    assert ctx.packet(hexa(frame)) == (hexa(image), None, "")
    assert (
        ctx.packet(
            hexa(frame.replace("00 41 06", "00 40 06").replace("7F 01 00", "7E 01 00"))
        ).fault
        == 2
    )


def test_a_real_ct_x_capture_decodes_and_encodes_exactly(samples):
    lines = Trace.loads((samples / "casio/ctx800-ipr-ips.txt").read_text()).lines
    assert len(lines) == 76
    for line in lines:
        message = ctx.ParameterMessage.decode(line.data)
        assert message.encode() == line.data
        assert message.action.name == ("IPR" if line.sent else "IPS")
        assert message.action.name in decoded(line.data).action
    assert ctx.ParameterMessage.decode(lines[3].data)[1:] == (
        (3, 3, 0),
        (0, 0, 0, 1),
        0x14,
        0,
        1,
        hexa("52 05"),
    )
