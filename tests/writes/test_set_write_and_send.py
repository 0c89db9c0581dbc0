"""`set`, `write` and `send` can be undone."""

import pytest

from tests.helpers import dt1, fails, hexa, incoming, is_xv_write
from tests.odd_synth import ASK_ALL

PATCH_NAME = dt1("00 10", "30 01 00 00", b"Overwritten!")


@pytest.mark.parametrize(
    ("model", "method", "params", "touches"),
    [
        ("xv-5080", "params.set", {"values": {"system.master-level": 5}}, ["system"]),
        ("xv-5080", "params.set", {"values": {"patch.level": 5}}, ["temporary-patch"]),
        ("xv-5080", "memory.write", {"address": "30 01 00 02", "data": b"Hi"}, ["patch/2"]),
        ("xv-5080", "midi.send", {"data": PATCH_NAME}, ["patch/2"]),
        ("xv-5080", "send.start", {"data": PATCH_NAME}, ["patch/2"]),
        ("generic", "send.start", {"data": hexa("F0 7D 01 03") + bytes(64) + b"\xf7"}, ["dump"]),
        (
            "small-ctk",
            "midi.send",
            {
                "messages": [
                    f"F0 44 16 01 7F 02 {'00 ' * 7}{each} F7"
                    for each in (
                        "05 00 00 00 00 00 24",
                        "06 00 00 00 00 00 00",
                        "07 00 00 00 00 00 01 00",
                        "12 00 00 00 00 00 01",
                    )
                ]
            },
            ["rhythm/2"],
        ),
    ],
)
async def test_what_is_touched_is_saved_first_and_undone(start, model, method, params, touches):
    rig = await start(model, **({"requests": [ASK_ALL]} if model == "generic" else {}))
    original = dict(rig.sim.memory)

    async def call(**more):
        if method == "send.start":
            return (await rig.job(method, **params, **more))["result"]
        return await rig.ask(method, **params, **more)

    assert (await call(dry_run=True))["touches"] == touches and rig.sim.memory == original
    result = await call()
    changed = dict(rig.sim.memory)
    assert changed != original and list(await rig.stored(result["saved"])) == touches
    assert (await rig.job("restore.undo"))["result"]["verified"]
    assert rig.sim.memory == original
    await rig.job("restore.undo")
    assert rig.sim.memory == changed


@pytest.mark.parametrize("model", ["small-ctk", "small-ctx"])
async def test_a_casio_file_that_is_sent_can_be_undone(start, model):
    rig = await start(model)
    [file] = (await rig.exported(await rig.backup())).values()
    rig.sim.damage(["rhythm/1"])
    if model == "small-ctk":
        del rig.sim.memory["rhythm/2"]
    before = dict(rig.sim.memory)
    await rig.job("send.start", data=file)
    assert rig.sim.memory != before
    await rig.job("restore.undo")
    assert rig.sim.memory == before


async def test_a_parameter_that_lies_in_no_item_is_set_back(start):
    rig = await start("cdp-220r")
    result = await rig.ask("params.set", values={"master.volume": 3, "part.a1.pan": 0})
    assert (result["undoable"], await rig.snapshot_ids()) == (True, [])
    await rig.crash()
    for volume in (127, 3):
        assert (await rig.job("restore.undo"))["result"]["settings"] == {"master.volume": volume}
        values = (await rig.ask("params.get", names=["master.volume"]))["values"]
        assert values == {"master.volume": volume}


async def test_an_interface_that_cannot_be_read_goes_back_to_what_was_last_sent(start):
    rig = await start("p61-kbd")
    assert not (await rig.ask("params.set", values={"key-shift": 36}))["undoable"]
    await rig.ask("midi.send", messages=["F0 00 20 21 7F 59 01 30 76 F7"])
    assert rig.sim.memory["key-shift"] == b"\x30"
    await rig.job("restore.undo")
    assert rig.sim.memory["key-shift"] == b"\x24"


async def test_stored_memory_that_cannot_be_saved_is_not_changed_unless_asked(start):
    rig = await start("xv-5080")
    rig.cable.tamper = incoming(lambda _: [])
    with fails("timeout", "patch/2 could not be saved first.*`unsaved`"):
        await rig.ask("midi.send", data=PATCH_NAME)
    assert not list(filter(is_xv_write, rig.sent))
    assert (await rig.ask("midi.send", data=PATCH_NAME, unsaved=True))["saved"] is None
    assert rig.sim.memory["patch/2"].startswith(b"Overwritten!")


async def test_notes_and_another_units_data_save_nothing(start):
    rig = await start("xv-5080")
    other = dt1("00 10", "30 01 00 00", b"x", 0x11)
    await rig.ask("midi.send", messages=["90 3C 40"], data=other)
    assert rig.sent == [hexa("90 3C 40"), other]


async def test_a_set_does_not_take_the_undo_from_an_interrupted_restore(start):
    rig = await start("xv-5080")
    snapshot = await rig.backup(items=["patch/1-3"])
    rig.sim.damage(["patch/1", "patch/2", "patch/3"])
    before = rig.sim.memory["patch/1"]
    job = await rig.ask("restore.start", snapshot=snapshot)
    await rig.until(lambda: rig.sim.memory["patch/1"] != before)
    await rig.call("jobs.cancel", id=job["id"])
    result = await rig.ask("params.set", values={"patch.level": 1})
    assert (result["operation"], result["undoable"]) == (2, True)
    assert (await rig.status())["interrupted_restore"]["operation"] == 1
    await rig.job("restore.undo", operation=1)
    assert rig.sim.memory["patch/1"] == before
