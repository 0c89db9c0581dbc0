import asyncio

import pytest

from tests.helpers import fails, hexa

ALL_FOUR = {"channel": 3, "key-shift": 36, "key-priority": "lower", "bend-range": 2}


async def test_every_readable_casio_parameter_answers_with_the_manuals_default(start):
    rig = await start("lk-280")
    result = await rig.ask("params.get")
    assert result["unanswered"] == []
    assert {
        "system.model-name": "LK-280",
        "master.fine-tune": 0,
        "master.volume": 127,
        "part.b16.volume": 100,
        "part.a1.reverb-send": 40,
        "part.a1.enable": "on",
        "scale.4.notes": [0] * 12,
        "rhythm.1.size": 4203,
        "tuning": None,
    }.items() <= result["values"].items()


async def test_a_group_of_xv_parameters_costs_one_request(start):
    rig = await start("xv-5080")
    await rig.ask("params.set", values={"patch.name": "It's 100%", "performance.part.3.pan": -64})
    rig.sent.clear()
    values = (await rig.ask("params.get", names=["performance.part.3"]))["values"]
    assert (len(values), values["performance.part.3.pan"], len(rig.sent)) == (32, -64, 1)
    assert (await rig.ask("params.get", names=["patch.name"]))["values"] == {
        "patch.name": "It's 100%"
    }


async def test_a_value_that_does_not_stick_is_an_error(start):
    rig = await start("xv-5080")
    rig.sim.write_protected = True
    with fails("verify-failed", "system.master-level reads 64"):
        await rig.ask("params.set", values={"system.master-level": 5})


@pytest.mark.parametrize(
    ("model", "values", "kind", "advice"),
    [
        ("p61-kbd", {"channel": 1, "bend-range": 25}, "invalid-value", "0 to 24"),
        ("p61-kbd", {"channel": 17}, "invalid-value", "1 to 16, or omni"),
        ("p61-kbd", {"key-shift": 104}, "invalid-value", "0 to 103"),
        ("p61-kbd", {"key-priority": "first"}, "invalid-value", "last, higher, lower, none"),
        ("p61-kbd", {"chanel": 1}, "unknown-parameter", "Did you mean 'channel'"),
        ("dp-900", {"reverb-type": 3}, "invalid-value", "Only type 4 is documented"),
        ("dp-900", {"reverb-type": -4}, "invalid-value", "Only type 4 is documented"),
        ("cdp-220r", {"master.coarse-tune": 25}, "invalid-value", "-24 to 24"),
        ("cdp-220r", {"system.model-name": "x"}, "invalid-value", "read-only"),
        ("cdp-220r", {"tuning": 400}, "invalid-value", "415.5 to 465.9 Hz"),
        ("xv-5080", {"patch.name": "Naïve"}, "invalid-value", "12 ASCII"),
        ("xv-5080", {"system.control.1.source": 32}, "invalid-value", "except 32"),
        (
            "xv-5080",
            {"performance.chorus.typ": 1},
            "unknown-parameter",
            "'performance.chorus.type'",
        ),
    ],
)
async def test_a_bad_value_is_refused_before_anything_is_sent(start, model, values, kind, advice):
    rig = await start(model)
    with fails(kind, advice):
        await rig.ask("params.set", values=values)
    assert rig.sent == []


async def test_stored_chd_settings_need_all_four_and_wait_for_power_on(start):
    rig = await start("tr2-kbd")
    with fails("invalid-value", "Add key-shift, key-priority, bend-range"):
        await rig.ask("params.set", values={"channel": 1}, persist=True)
    warnings = (await rig.ask("params.set", values=ALL_FOUR | {"key-shift": 68}, persist=True))[
        "warnings"
    ]
    assert "next power-on" in warnings[0] and "stop at 67" in warnings[1]
    assert (rig.sim.memory["stored"], rig.sim.memory["channel"]) == (hexa("02 44 02 02"), b"\0")


async def test_on_a_channel_the_channel_changes_last(start):
    rig = await start("p61-kbd", channel=5)
    assert "stop listening" in (await rig.ask("params.set", values=ALL_FOUR))["warnings"][0]
    assert [rig.sim.memory[name][0] for name in ALL_FOUR] == [2, 36, 2, 2]
    assert {frame[4] for frame in rig.sent} == {4}


async def test_what_was_sent_is_recorded_snapshotted_compared_and_restored(start):
    rig = await start("p61-kbd")
    assert (await rig.job("backup.start", "failed"))["error"]["kind"] == "nothing-recorded"
    await rig.ask("params.set", values={"key-shift": 36})
    await rig.crash()
    assert await rig.ask("params.get", names=["key-shift", "channel"]) == {
        "values": {"key-shift": 36, "channel": None},
        "sources": {"key-shift": "sent", "channel": "unknown"},
        "unanswered": [],
    }
    await rig.backup()
    await rig.ask("params.set", values={"key-shift": 48})
    [change] = (await rig.ask("snapshots.diff"))["changes"]
    assert change["parameters"] == [{"name": "key-shift", "old": 36, "new": 48}]
    result = (await rig.restore())["result"]
    assert (result["verified"], result["unverified"], rig.sim.memory["key-shift"]) == (
        False,
        ["key-shift"],
        b"\x24",
    )
    await rig.job("restore.undo")
    assert rig.sim.memory["key-shift"] == b"\x30"


async def test_raw_writes_to_a_dp_900_are_sent_and_recorded(start):
    rig = await start("dp-900")
    assert (await rig.ask("memory.write", address="01 05", data=b"\x7f"))["status"] == "sent"
    assert [item["id"] for item in await rig.ask("items.list")] == ["setting/134"]
    with fails("unsupported", "cannot be read"):
        await rig.ask("memory.read", address="01 05", size=1)


@pytest.mark.parametrize("resend", [True, False])
async def test_temporary_settings_are_sent_again_on_connect_only_if_the_config_asks(start, resend):
    rig = await start("p61-kbd", resend_on_connect=resend, backup=["on-connect"])
    await rig.ask("params.set", values=ALL_FOUR, persist=True)
    await rig.ask("params.set", values={"bend-range": 7})
    rig.cable.plugged = False
    await asyncio.sleep(5)
    rig.sent.clear()
    rig.cable.plugged = True
    await asyncio.sleep(5)
    assert rig.sent == [hexa("F0 00 20 21 7F 59 03 07 1D F7")] * resend


async def test_the_monitor_explains_both_directions(start):
    rig = await start("cdp-220r")
    await rig.call("events.subscribe", topics=["midi"])
    rig.cable.play(hexa("90 3C 40 3E 40"))
    await asyncio.sleep(1)
    await rig.ask("params.get", names=["master.volume"])
    assert [(event.data.direction, event.data.text) for event in rig.client.events[1:4]] == [
        ("in", "note on channel 1: note = 62, velocity = 64, D4"),
        ("out", "Casio CDP-220R read parameter (IPR) master.volume"),
        ("in", "Casio CDP-220R parameter (IPS): master.volume = 127"),
    ]
