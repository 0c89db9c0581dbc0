"""The manuals' examples: from the name or request, to the bytes on the port, and back to words."""

import base64

import pytest

from sysex_protocols.decoder import Decoder
from sysex_protocols.midi.framing import Framer
from sysex_protocols.models.catalog import Catalog
from tests.helpers import decoded, hexa

STORED = {"channel": 11, "key-shift": 36, "key-priority": "higher", "bend-range": 24}
IPS = "F0 44 16 01 7F 02"
EFFECT = "F0 7F 7F 04 05 01 01 01 01"


@pytest.mark.parametrize(
    ("model", "values", "wire"),
    [
        ("p61-kbd", STORED, "F0 00 20 21 7F 59 04 0A 24 01 18 5C F7"),
        ("p61-kbd", {"channel": 1}, "F0 00 20 21 7F 59 00 00 27 F7"),
        ("tr2-kbd", STORED, "F0 00 20 21 7F 5A 04 0A 24 01 18 5B F7"),
        ("tr2-kbd", {"channel": 1}, "F0 00 20 21 7F 5A 00 00 26 F7"),
        ("tr2-kbd", {"channel": "omni"}, "F0 00 20 21 7F 5A 00 10 16 F7"),
        ("dp-900", {"reverb-type": 4}, "F0 41 00 1A 12 01 03 30 4C F7"),
        ("xv-5080", {"performance.chorus.type": "delay"}, "F0 41 10 00 10 12 10 00 04 00 02 6A F7"),
        ("xv-5080", {"system.tempo": 120}, "F0 41 10 00 10 12 00 00 00 16 07 08 5B F7"),
        (
            "xv-5080",
            {"system.master-tune": -0.1},
            "F0 41 10 00 10 12 00 00 00 01 00 03 0F 0F 5E F7",
        ),
        (
            "xv-5080",
            {"patch.reverb.parameter.1": 0},
            "F0 41 10 00 10 12 1F 00 06 03 08 00 00 00 50 F7",
        ),
        ("xv-5080", {"part.32.patch.level": 9}, "F0 41 10 00 10 12 18 60 00 0E 09 71 F7"),
        ("cdp-220r", {"master.volume": 100}, f"{IPS} 02 00 00 00 00 00 00 02 00 00 00 00 00 64 F7"),
        (
            "cdp-220r",
            {"master.fine-tune": -100},
            f"{IPS} 02 00 00 00 00 00 00 00 00 00 00 00 00 00 00 F7",
        ),
        ("cdp-220r", {"part.b1.volume": 90}, f"{IPS} 02 00 00 00 10 00 00 6D 00 00 00 00 00 5A F7"),
        (
            "cdp-220r",
            {"part.a2.fine-tune": 99},
            f"{IPS} 02 00 00 00 01 00 00 6B 00 00 00 00 00 7F F7",
        ),
        (
            "cdp-220r",
            {"part.b16.tone": 300},
            f"{IPS} 02 00 00 00 1F 00 00 6A 00 00 00 00 00 2C 02 F7",
        ),
        (
            "cdp-220r",
            {"scale.1.notes": [-128, 127, *[0] * 10]},
            f"{IPS} 12 00 03 00 00 00 00 00 00 00 00 0B 00 00 00 7F 01{' 00 01' * 10} F7",
        ),
        ("cdp-220r", {"universal.volume": 100}, "F0 7F 7F 04 01 00 64 F7"),
        ("cdp-220r", {"tuning": 415.5}, "F0 7F 7F 04 03 43 00 F7"),
        ("cdp-220r", {"transpose": -2}, "F0 7F 7F 04 04 00 3E F7"),
        ("cdp-220r", {"reverb.time": 3}, f"{EFFECT} 01 01 24 F7"),
        ("cdp-220r", {"chorus.type": 5}, f"{EFFECT} 02 00 04 F7"),
        ("cdp-220r", {"chorus.rate": 9}, f"{EFFECT} 02 01 09 F7"),
        ("cdp-220r", {"sound-set": "gm"}, "F0 7E 7F 09 01 F7"),
        ("cdp-220r", {"sound-set": "off"}, "F0 7E 7F 09 02 F7"),
        ("cdp-220r", {"sound-set": "gm2"}, "F0 7E 7F 09 03 F7"),
        ("cdp-220r", {"sound-set": "gs"}, "F0 41 7F 42 12 40 00 7F 00 41 F7"),
    ],
)
async def test_settings(start, model, values, wire):
    rig = await start(model)
    params = {"values": values, "persist": values is STORED}
    assert (await rig.ask("params.set", dry_run=True, **params))["messages"] == [wire]
    assert hexa(wire) not in rig.sent
    result = await rig.ask("params.set", **params)
    assert rig.sent.count(hexa(wire)) == 1
    readable = model == "xv-5080" or wire.startswith(IPS)
    assert set(result["status"].values()) == {"confirmed" if readable else "sent"}
    assert (decoded(wire).values, decoded(wire).problem) == (values, "")


def test_the_p61_manuals_misprint_is_caught():
    assert (
        decoded("F0 00 20 21 7F 5A 04 0A 24 01 18 5C F7").problem == "bad checksum 5C, should be 5B"
    )


@pytest.mark.parametrize(
    ("address", "size", "checksum", "blocks", "data", "subject"),
    [
        ("20 02 22 00", "00 00 00 21", "1B", 1, 33, "performance/3 part.3"),
        ("10 00 00 00", "00 00 3F 21", "10", 52, 1581, "temporary-performance common and the 51"),
        (
            "10 00 00 00",
            "04 71 3F 41",
            "7B",
            52 + 15 * 9 + 92,
            1581 + 15 * 948 + 17_282,
            "temporary-performance",
        ),
        ("20 00 00 00", "00 00 3F 21", "00", 52, 1581, "performance/1"),
    ],
    ids=["example 2", "example 3", "example 4", "checksum zero"],
)
async def test_xv_5080_requests(start, address, size, checksum, blocks, data, subject):
    rig = await start("xv-5080")
    result = await rig.ask("memory.read", address=address, size=size)
    assert rig.sent == [hexa(f"F0 41 10 00 10 11 {address} {size} {checksum} F7")]
    assert (len(result["blocks"]), len(base64.b64decode(result["data"]))) == (blocks, data)
    assert decoded(rig.sent[0]).subject.startswith(subject)


def words(stream):
    decoder = Decoder(Catalog())
    return [str(decoder.explain(frame.data)) for frame in Framer().feed(stream)]


@pytest.mark.parametrize(
    ("text", "wire", "meaning"),
    [
        (
            "note_on channel=2 note=62 velocity=95",
            "92 3E 5F",
            "note on channel 3: note = 62, velocity = 95, D4",
        ),
        ("channel.15.program=9", "CE 08", "program change channel 15: program = 9"),
        ("channel.1.program=1 channel.1.bank=2", "B0 00 02 B0 20 00 C0 00", "bank select"),
        (
            "channel.2.bend-range=12",
            "B1 64 00 B1 65 00 B1 06 0C B1 26 00 B1 64 7F B1 65 7F",
            "bend-range = 12 semitones",
        ),
    ],
)
async def test_channel_messages(start, text, wire, meaning):
    rig = await start("dp-900")
    await rig.ask("midi.send", messages=[text])
    assert b"".join(rig.sent) == hexa(wire)
    assert any(meaning in each for each in words(hexa(wire)))


async def test_the_dp_900s_fine_tuning_example_with_its_erratum(start):
    rig = await start("dp-900", channel=4)
    await rig.ask("params.set", values={"fine-tune": 0})
    running_status = hexa("B3 64 01 65 00 06 40 26 00 64 7F 65 7F")
    assert rig.sent == [frame.data for frame in Framer().feed(running_status)]
    explained = words(running_status)
    assert explained[3].endswith("fine-tune = 0 cents") and explained[5].endswith("null RPN")
    await rig.ask("params.set", values={"reverb-type": 4})
    assert rig.sent[-1] == hexa("F0 41 03 1A 12 01 03 30 4C F7")
