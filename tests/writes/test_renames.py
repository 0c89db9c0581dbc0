"""A write and a rename that race: one of the two is refused as busy."""

import asyncio

import pytest

from sysexd.library import sound_search
from tests.helpers import fails

CONFIG = '[instruments.it]\nmodel = "small-studio"\nport = "raw:/simulated"\nbackup = []\n'
LOAD = {"instrument": "it", "sounds": [4, 3, 2, 1], "to": "patch/1"}


@pytest.fixture
async def rig(start, tmp_path):
    (tmp_path / "config.toml").write_text(CONFIG)
    rig = await start("small-studio", port="raw:/simulated")
    await rig.backup()
    return rig


async def test_a_load_that_is_still_looking_up_its_sounds_loses_to_a_rename(rig, monkeypatch):
    look_up, original = sound_search.named, dict(rig.sim.memory)

    async def slowly(*arguments):
        await asyncio.sleep(0.01)
        return await look_up(*arguments)

    monkeypatch.setattr(sound_search, "named", slowly)
    load = asyncio.create_task(rig.call("sounds.load", **LOAD))
    await asyncio.sleep(0.003)
    await rig.ask("instruments.rename", name="new")
    with fails("busy", "being renamed"):
        await load
    assert [each["instrument"] for each in await rig.call("snapshots.list")] == ["new"]
    assert rig.sim.memory == original


async def test_a_rename_waits_for_a_load_and_takes_its_undo_along(rig):
    original, job = dict(rig.sim.memory), await rig.call("sounds.load", **LOAD)
    with fails("busy", "has a job running"):
        await rig.ask("instruments.rename", name="new")
    await rig.call("jobs.wait", id=job["id"])
    await rig.ask("instruments.rename", name="new")
    await rig.job("restore.undo", instrument="new")
    assert rig.sim.memory == original
