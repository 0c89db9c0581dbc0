import io
import struct

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysex_protocols.errors import SysexError
from sysex_protocols.files import exporter, importer, reader, smf
from sysex_protocols.instrument.assembly import Findings
from sysex_protocols.instrument.items import Item
from sysex_protocols.sessions.session import Send
from tests.helpers import driver, dt1, fails, hexa

A, B = hexa("F0 41 10 0A 12 F7"), hexa("F0 7E 7F 09 01 F7")
sysex = st.lists(st.integers(0, 127), max_size=40).map(lambda body: bytes([0xF0, *body, 0xF7]))


def read(data):
    findings = Findings()
    messages = reader.sysex_messages(reader.read(data), findings)
    return [each.data for each in messages], [
        (each.offset, each.kind, each.problem) for each in findings.listed
    ]


def midi_file(*tracks):
    chunks = b"".join(
        b"MTrk" + struct.pack(">I", len(hexa(track))) + hexa(track) for track in tracks
    )
    return b"MThd" + struct.pack(">IHHH", 6, 1, len(tracks), 96) + chunks


@pytest.mark.parametrize(
    "text",
    [
        "F0 41 10 0A 12 F7\nF0 7E 7F 09 01 F7\n",
        "f041100a12f7f07e7f0901f7",
        "F0 41 10\r\n0A 12 F7 F0 7E\r7F 09 01 F7",
        "0xF0, 0x41, 0x10, 0x0A, 0x12, 0xF7,\n0xf0,0x7e,0x7f,0x9,0x1,0xf7",
        "F0h 41h 10h 0Ah 12h F7h\n$F0 $7E $7F $09 $01 $F7",
        r"\xF0\x41\x10\x0A\x12\xF7 F0-7E-7F-09-01-F7",
        "My café bank: 12\n# a face\nF0 41 10 0A 12 F7 ; add 12\n\n"
        "F0 7E 7F /* be\nef */ 09 01 F7 // GM on",
        "uint8_t dump[] = {\n  0xF0, 0x41, 0x10, 0x0A, 0x12, 0xF7,\n"
        "  0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7\n};",
        "\x1b[1m# Title\x1b[0m\0\nF0 41 10 0A 12 F7\x1b[0m\nF0 7E 7F 09 01 F7\x1a",
        "F0;41;10;0A;12;F7\nF0;7E;7F;09;01;F7",
        "Patch one: F0 41 10 0A 12 F7\n> F0\t7E\u00a07F 09 01 F7",
        "00000000: f041 100a 12f7 f07e  .A.....~\n00000008: 7f09 01f7            ab12",
        "00000000  f0 41 10 0a 12 f7 f0 7e  7f 09 01 f7              |.A.....~....|\n0000000c\n",
    ],
)
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_hex_text_in_any_usual_notation_and_encoding(text, encoding):
    assert read(text.encode(encoding)) == ([A, B], [])


def test_a_typo_in_hex_text_costs_its_message_and_is_reported():
    messages, findings = read(b"F0 41 10\n0A 1O\n12 F7\nF0 7E 7F 09 01 F7\n")
    assert messages == [B]
    assert (9, "unreadable", True) in findings


@pytest.mark.parametrize(
    ("data", "messages", "findings"),
    [
        (b"", [], []),
        (b"HEAD\0\1" + A + B + bytes(9), [A, B], [(0, "header", False), (18, "padding", False)]),
        (b"\xfe" + A + b"\xff\xff", [A], []),
        (A + B[:-1], [A], [(6, "cut-off", True)]),
        (A[1:] + B, [B], [(0, "cut-off", True)]),
        (hexa("F0 41 85 12 F7") + B, [B], [(0, "cut-off", True), (2, "cut-off", True)]),
        (A + hexa("C0 05") + B, [A, B], [(6, "not-sysex", False)]),
    ],
)
def test_binary_files_account_for_every_byte(data, messages, findings):
    assert read(data) == (messages, findings)


def test_a_header_is_reported_with_its_true_size():
    findings = Findings()
    reader.sysex_messages(reader.read(b"\0\x90" + bytes(126) + A), findings)
    assert [(each.size, each.message) for each in findings.listed] == [(128, "128 header bytes")]


def test_split_and_escaped_sysex_in_several_tracks_come_out_whole_and_in_time_order():
    data = midi_file(
        "60 F0 02 7E 7F  10 F7 01 F8  10 F7 03 09 01 F7  00 FF 2F 00",
        "00 90 3C 40  01 3C 00  01 F7 06 F0 41 10 0A 12 F7  00 FF 2F 00",
    )
    messages, findings = read(data)
    assert messages == [A, B]
    assert [kind for _, kind, _ in findings] == ["not-sysex"]
    assert read(b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + data)[0] == [A, B]


@pytest.mark.parametrize("damage", ["00 F0 04 41 FF 10 F7", "00 F0 02 41 10", "00 F0 7F 41"])
def test_bad_bytes_in_a_midi_file_are_reported_and_never_clipped(damage):
    messages, findings = read(midi_file(damage, "00 F0 05 7E 7F 09 01 F7"))
    assert messages == [B]
    assert any(problem for _, _, problem in findings)


def test_a_written_midi_file_leaves_time_for_the_wire_and_the_gap():
    long = b"\xf0" + bytes(264) + b"\xf7"
    events = [
        each
        for each in mido.MidiFile(file=io.BytesIO(smf.write([Send(long, 0.02), Send(A)])))
        if not each.is_meta
    ]
    assert [bytes(each.bytes()) for each in events] == [long, A]
    assert 266 * 0.00032 + 0.02 <= events[1].time < 0.11


@given(st.lists(sysex, min_size=1, max_size=6), st.sampled_from(["binary", "text", "mid"]))
def test_any_messages_survive_any_format(messages, form):
    data = {
        "binary": b"".join(messages),
        "text": "\n".join(each.hex(" ") for each in messages).encode(),
        "mid": smf.write([Send(each) for each in messages]),
    }[form]
    assert read(data) == (messages, [])


@given(
    st.data(),
    st.sampled_from(["jv-1080", "cdp-220r", "ct-x3000", "p61-kbd"]),
    st.sampled_from(["syx", "mid"]),
)
def test_a_mutilated_file_never_yields_wrong_data_unreported(draw, model, form):
    instrument = driver(model)
    item = {
        "jv-1080": Item("patch/1", bytes(range(84)) * 7),
        "p61-kbd": Item("stored", hexa("0A 24 01 18")),
    }.get(model, Item("rhythm/1", bytes(range(256)) + b"end"))
    data = exporter.export(instrument, [item], form, "x").files[0].data
    at = draw.draw(st.integers(0, len(data) - 1))
    for broken in (
        data[:at],
        data[:at] + data[at + 1 :],
        data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :],
    ):
        try:
            banks = importer.from_file(instrument, broken).banks
        except SysexError:
            continue
        assert all(each.data == item.data for bank in banks for each in bank)


def test_a_file_past_the_limit_is_refused():
    with fails("too-large", "16 MiB"):
        reader.read(bytes(reader.MAX_FILE + 1))


def patch(address, fill):
    blocks = [("00 00", 72), *((f"{offset} 00", 129) for offset in (10, 12, 14, 16))]
    return [
        dt1("6A", f"{address} {offset}", [fill + index] * size)
        for index, (offset, size) in enumerate(blocks)
    ]


def imported(messages, to=None):
    result = importer.from_file(driver("jv-1080"), b"".join(messages), to)
    banks = [{item.id: item.data[0] for item in bank} for bank in result.banks]
    return banks, [each.kind for each in result.findings.listed], result


def test_blocks_are_filed_by_address_whatever_their_order():
    blocks = patch("11 00", 1)
    in_order = imported(blocks)[2].banks
    assert in_order[0][0].data == b"\1" * 72 + b"\2" * 129 + b"\3" * 129 + b"\4" * 129 + b"\5" * 129
    assert imported([blocks[index] for index in (3, 1, 1, 4, 0, 2, 2)])[2].banks == in_order


def test_gaps_conflicts_and_strangers_are_reported():
    first, second = patch("11 00", 1), patch("11 01", 20)
    request = hexa("F0 41 10 6A 11 00 00 00 00 00 00 00 28 58 F7")
    firmware, spoilt = dt1("6A", "70 00 00 00", [1]), second[2][:-2] + b"\0\xf7"
    banks, kinds, _ = imported(
        [*first, dt1("6A", "11 00 00 00", [99]), request, firmware, B, *second[:2], spoilt]
    )
    assert banks == [{"patch/1": 1}]
    assert kinds == [
        "conflict",
        "request",
        "outside-map",
        "other-model",
        "incomplete",
        "bad-checksum",
    ]


def test_temporary_patches_go_to_a_chosen_slot_and_none_is_lost():
    three = [*patch("03 00", 1), *patch("03 00", 1), *patch("03 00", 9)]
    assert imported(three[:5])[0] == [{"temporary-patch": 1}]
    assert imported(three[:5], "patch/40")[0] == [{"patch/40": 1}]
    assert imported([*patch("11 00", 50), *three])[0] == [
        {"patch/1": 50, "patch/2": 1, "patch/3": 1, "patch/4": 9}
    ]
    assert imported(three, "patch/127")[0] == [{"patch/127": 1, "patch/128": 1}, {"patch/127": 9}]


def test_text_mode_damage_is_named():
    damaged = b"".join([*patch("11 00", 10), *patch("11 01", 20)]).replace(b"\n", b"\r\n")
    banks, _, result = imported([damaged])
    assert banks == [{"patch/2": 20}]
    assert "text-mode transfer" in result.warnings[0]
    with fails("bad-file", "text-mode transfer"):
        imported([damaged.decode("latin-1").encode()])


def test_names_from_instruments_cannot_escape_a_folder():
    item = Item("patch/7", bytes(588), name="../..\\a:*\ufffd.")
    assert (
        exporter.export(driver("jv-1080"), [item], "folder", "").files[0].name
        == "patch-007 .._.._a___.syx"
    )


@pytest.mark.parametrize("extra", [0, 2, 300])
def test_a_midi_files_header_may_be_longer_than_six_bytes(extra):
    header = b"MThd" + (6 + extra).to_bytes(4) + hexa("0000 0001 0060") + bytes(extra)
    track = hexa("00 F0 03 7D 01 F7 00 FF 2F 00")
    data = header + b"MTrk" + len(track).to_bytes(4) + track
    assert importer.from_file(driver("generic"), data).banks == [
        [Item("dump", hexa("F0 7D 01 F7"))]
    ]


@pytest.mark.parametrize("size", [1_048_574, 1_053_001])
def test_one_message_may_be_as_long_as_a_workstations_memory(size):
    message = b"\xf0\x7d" + bytes(size) + b"\xf7"
    result = importer.from_file(driver("generic"), message)
    assert (result.banks, result.findings.listed) == ([[Item("dump", message)]], [])


def test_another_models_file_is_named_as_such():
    result = importer.from_file(driver("xv-5080"), b"".join(patch("11 00", 1)))
    assert result.owner == "a Roland JV-1080"
