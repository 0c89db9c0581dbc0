"""What a backup saves when nothing has changed, and when the instrument was wiped."""

import pytest

from tests.helpers import fails
from tests.rig import DAY


async def test_an_unchanged_instrument_adds_no_snapshot_but_the_check_is_recorded(start):
    rig = await start("small-roland")
    await rig.backup()
    rig.clock_offset += DAY
    assert (await rig.job("backup.start", label="gig"))["result"]["unchanged"]
    [snapshot] = await rig.ask("snapshots.list")
    assert (snapshot["checks"], snapshot["checked"][:10], snapshot["label"]) == (
        2,
        "2030-01-02",
        "gig",
    )
    assert await rig.backup(label="'; DROP TABLE snapshots; --") == 2
    assert (await rig.ask("snapshots.get", snapshot="gig"))["id"] == 1
    assert (await rig.call("store.check"))["blobs"] == 3
    with fails("invalid-value", "cannot be a number"):
        await rig.backup(label="12")


@pytest.mark.parametrize("model", ["small-ctk", "small-roland"])
async def test_a_wiped_instrument_does_not_age_out_its_good_backup(start, model):
    rig = await start(model, keep={"last": 1})
    original = dict(rig.sim.memory)
    good = await rig.backup()
    rig.sim.wipe()
    job = await rig.job("backup.start")
    assert job["result"]["flagged"] and f"Snapshot {good}, from before" in job["warnings"][0]
    assert "is flagged" in (await rig.restore(job["result"]["snapshot"]))["warnings"][0]
    rig.sim.memory["rhythm/1" if model == "small-ctk" else "system"] = b"\1" * 30
    await rig.backup()
    assert (await rig.stored(good), await rig.stored("latest")) == (original, rig.sim.memory)
    await rig.ask("snapshots.update", snapshot=good, held=False)
    # Until a backup has followed the release, this is still the last good one.
    assert good not in (await rig.ask("snapshots.prune"))["removed"]
    await rig.backup()
    assert good in (await rig.ask("snapshots.prune"))["removed"]


async def test_a_keyboard_wiped_blank_leaves_latest_on_its_sounds(start):
    rig = await start("small-ctk")
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.wipe()
    for _ in range(2):
        rig.clock_offset += 30 * DAY
        assert await rig.backup() == 2
    await rig.crash()
    status = await rig.status()
    assert (status["latest"], status["last_good_backup"][:10]) == (1, "2030-01-01")
    await rig.restore("latest")
    assert rig.sim.memory == original
