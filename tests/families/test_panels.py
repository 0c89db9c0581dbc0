"""Rolands whose owner presses Bulk Dump and Bulk Load."""

import asyncio

import pytest

from tests.families.test_dumps import receive
from tests.helpers import incoming


@pytest.fixture
async def rig(start):
    rig = await start("d-50")
    rig.sim.needs_panel = True
    return rig


@pytest.mark.parametrize("handshake", [True, False])
@pytest.mark.parametrize("pressed_after", [-5, 2, 25])
async def test_a_d_50_in_either_form_whenever_its_button_is_pressed(rig, handshake, pressed_after):
    rig.sim.panel_shakes_hands = handshake
    original = dict(rig.sim.memory)
    await receive(rig)
    rig.sim.damage(["patch/7", "reverb/16"])
    if pressed_after < 0:
        rig.sim.load_from_panel()
        await asyncio.sleep(-pressed_after)
    job = await rig.ask("restore.start", snapshot="latest")
    if pressed_after > 0:
        await asyncio.sleep(pressed_after)
        assert (
            "start Bulk Load" in (await rig.call("jobs.get", id=job["id"]))["progress"]["waiting"]
        )
        rig.sim.load_from_panel()
    job = await rig.call("jobs.wait", id=job["id"])
    assert (job["state"], job["result"]["verified"], rig.sim.memory) == (
        "succeeded",
        False,
        original,
    )
    assert any(frame[4] == 0x42 for frame in rig.sent) == handshake


async def test_a_load_that_nobody_starts_says_so(rig):
    await receive(rig)
    assert "probably ignored" in " ".join((await rig.restore())["warnings"])
    error = (await rig.restore(expect="failed", mode="handshake"))["error"]
    assert "did not ask for the data" in error["message"]
    assert "Nothing was written" in error["message"]


async def test_patches_that_do_not_touch_take_a_press_each(rig):
    rig.sim.panel_shakes_hands = True
    original = dict(rig.sim.memory)
    await receive(rig)
    rig.sim.damage(["patch/1", "patch/2", "patch/9"])
    edited = rig.sim.memory["patch/2"]
    job = await rig.ask("restore.start", snapshot="latest", items=["1-1", "2-1"])
    for _ in range(2):
        await asyncio.sleep(10)
        rig.sim.load_from_panel()
    assert (await rig.call("jobs.wait", id=job["id"]))["state"] == "succeeded"
    assert rig.sim.memory == original | {"patch/2": edited}


async def test_a_dump_that_stops_keeps_what_came_and_is_not_latest(rig):
    rig.sim.panel_shakes_hands = True
    rig.cable.tamper = incoming(lambda frame: [frame[:20] + frame[21:] if frame[5] == 3 else frame])
    job = await rig.ask("receive.start")
    await asyncio.sleep(1)
    rig.sim.dump_from_panel()
    job = await rig.call("jobs.wait", id=job["id"])
    assert job["state"] == "partial" and "Start it again from the panel" in job["warnings"][0]
    assert len(job["result"]["items"]) == 36 and (await rig.status())["latest"] is None


async def test_an_mks_50_by_handshake_and_back_one_way(start):
    rig = await start("mks-50")
    rig.sim.panel_shakes_hands = True
    original = dict(rig.sim.memory)
    snapshot = await receive(rig)
    rig.sim.chosen = "patch"
    job = await rig.ask("receive.start", to="patch/1")
    await asyncio.sleep(1)
    rig.sim.dump_from_panel()
    patches = (await rig.call("jobs.wait", id=job["id"]))["result"]["snapshot"]
    rig.sim.damage(["tone/5", "patch/64"])
    rig.sent.clear()
    await rig.restore(snapshot, items=["tone/5"])
    assert [frame[8] for frame in rig.sent] == list(range(0, 64, 4))
    await rig.restore(patches)
    await asyncio.sleep(1)
    assert rig.sim.memory == original
