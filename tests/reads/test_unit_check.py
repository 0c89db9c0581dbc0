"""Twins that were swapped are noticed before a backup is saved or anything is written."""

import pytest

from tests.helpers import fails
from tests.odd_synth import ASK_ALL, plug_in


async def twins(start, model):
    settings = {"model": model, **({"requests": [ASK_ALL]} if model == "generic" else {})}
    rig = await start(instruments={name: settings | {"port": name} for name in ("it", "spare")})
    for seed, name in enumerate(rig.sims):
        if model == "generic":
            plug_in(rig, name, seed)
        await rig.backup(instrument=name)
    return rig, rig.sims["it"], rig.sims["spare"]


@pytest.mark.parametrize("model", ["jd-800", "small-ctk", "generic"])
async def test_twins_that_changed_places_stop_every_job(start, model):
    rig, first, second = await twins(start, model)
    first.memory, second.memory = second.memory, first.memory
    edited = next(iter(first.memory))
    first.damage([edited])
    theirs = dict(first.memory)
    one = {} if model == "generic" else {"items": [edited]}
    for job in (
        await rig.restore(expect="failed", **one),
        await rig.job("backup.start", "failed"),
        await rig.job("backup.start", "failed", **one),
    ):
        assert job["error"]["kind"] == "wrong-unit" and "backup of spare" in job["error"]["message"]
    if model == "jd-800":
        with fails("wrong-unit"):
            await rig.ask("memory.write", address="05 00 00", data=b"x")
    assert first.memory == theirs and await rig.snapshot_ids() == [1]
    await rig.backup(force=True)
    await rig.backup()


async def test_copying_one_twin_to_the_other_is_no_change_of_places(start):
    rig, first, second = await twins(start, "small-roland")
    own = dict(second.memory)
    await rig.restore(instrument="spare", source="it")
    await rig.backup(instrument="spare")
    await rig.backup()
    await rig.job("restore.undo", instrument="spare")
    await rig.backup(instrument="spare")
    assert second.memory == own
    second.memory = dict(first.memory)
    await rig.job("backup.start", "failed", instrument="spare")


async def test_a_new_unit_may_equal_another(start):
    units = {name: {"model": "small-roland", "port": name} for name in ("it", "spare")}
    rig = await start(instruments=units)
    rig.sims["spare"].memory = dict(rig.sim.memory)
    await rig.backup()
    await rig.backup(instrument="spare")
    old = rig.sim.memory["system"][:1]
    for data in (bytes([old[0] ^ 1]), old):
        await rig.ask("memory.write", address="00 00 00 00", data=data)
        await rig.backup()
