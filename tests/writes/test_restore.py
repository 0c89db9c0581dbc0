"""The safety rules, whatever the instrument."""

import asyncio

import pytest

from tests.helpers import fails, incoming
from tests.rig import now

HBS = 0x06


async def changed_keyboard(start, **settings):
    rig = await start("small-ctk", **settings)
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.damage(["rhythm/1"])
    del rig.sim.memory["rhythm/2"]
    return rig, original, dict(rig.sim.memory)


async def test_diff_and_dry_run_show_the_changes_and_touch_nothing(start):
    rig, original, changed = await changed_keyboard(start)
    diff = await rig.ask("snapshots.diff")
    assert [(each["id"], each["change"], each["old_name"]) for each in diff["changes"]] == [
        ("rhythm/1", "changed", changed["rhythm/1"][:8].decode().rstrip()),
        ("rhythm/2", "removed", original["rhythm/2"][:8].decode().rstrip()),
    ]
    result = (await rig.restore(dry_run=True))["result"]
    assert (result["to_write"], result["unchanged"], result["written"]) == (
        ["rhythm/1", "rhythm/2"],
        3,
        [],
    )
    assert (rig.sim.memory, await rig.snapshot_ids()) == (changed, [1])


async def test_undo_returns_emptiness_too_and_a_second_undo_redoes(start):
    rig, original, changed = await changed_keyboard(start)
    with fails("nothing-to-undo"):
        await rig.job("restore.undo")
    await rig.restore()
    assert rig.sim.memory == original
    assert (await rig.restore())["result"]["saved"] is None
    await rig.job("restore.undo")
    assert rig.sim.memory == changed
    await rig.job("restore.undo")
    assert rig.sim.memory == original


async def test_items_that_the_snapshot_lacks_stay_unless_exact(start):
    rig = await start("small-ctk")
    del rig.sim.memory["rhythm/3"]
    only_tones, everything = await rig.backup(items=["tone"]), await rig.backup()
    rig.sim.memory["rhythm/3"] = b"A new one"
    await rig.restore(everything)
    await rig.restore(only_tones, exact=True)
    assert "rhythm/3" in rig.sim.memory
    assert (await rig.restore(everything, exact=True))["result"]["erased"] == ["rhythm/3"]
    await rig.job("restore.undo")
    assert rig.sim.memory["rhythm/3"] == b"A new one"


async def test_exact_never_deletes_what_a_partial_snapshot_missed(start):
    rig = await start("small-ctk")
    rig.cable.tamper = incoming(lambda frame: [] if frame[5:9] == b"\x06\x24\0\1" else [frame])
    snapshot = (await rig.job("backup.start", "partial"))["result"]["snapshot"]
    rig.cable.tamper = None
    assert "missed rhythm/2" in (await rig.restore(snapshot, exact=True))["warnings"][0]
    assert "rhythm/2" in rig.sim.memory


async def test_only_a_whole_backup_is_latest(start):
    rig, original, _ = await changed_keyboard(start)
    await rig.backup(items=["rhythm"])
    [file] = (await rig.exported(2)).values()
    await rig.ask("snapshots.import", data=file)
    await rig.restore()
    assert await rig.snapshot_ids() == [4, 3, 2, 1]
    assert await rig.stored("latest") == original


@pytest.mark.parametrize("obstacle", ["unreadable item", "read-only store"])
async def test_if_the_saving_fails_nothing_is_written(start, obstacle):
    rig, _, changed = await changed_keyboard(start)
    if obstacle == "unreadable item":
        rig.cable.tamper = incoming(lambda frame: [] if frame[5:9] == b"\x06\x24\0\0" else [frame])
    else:
        rig.store.database.sql.execute("PRAGMA query_only = ON")
    assert (await rig.restore(expect="failed"))["error"]["summary"].endswith("Nothing was written.")
    assert rig.sim.memory == changed and not [frame for frame in rig.sent if frame[5] == HBS]


@pytest.mark.parametrize(
    ("choice", "second_crash"), [("finish", False), ("undo", False), ("undo", True)]
)
async def test_after_a_crash_status_offers_to_finish_or_undo(start, choice, second_crash):
    rig, original, changed = await changed_keyboard(start, link="din")
    job = await rig.ask("restore.start", snapshot="latest")
    await rig.until(lambda: rig.sim.memory != changed)
    assert (await rig.status())["interrupted_restore"] is None
    await rig.crash()
    assert (await rig.status())["interrupted_restore"]["job"] == job["id"]
    assert [
        (each["state"], each["error"] and each["error"]["kind"])
        for each in await rig.ask("jobs.list")
    ] == [
        ("failed", "interrupted"),
        ("succeeded", None),
    ]
    if second_crash:
        await rig.ask("restore.finish")
        await rig.until(lambda: rig.sim.incoming)
        await rig.crash()
    await rig.ask("snapshots.prune", keep_last=1)
    await rig.job(f"restore.{choice}")
    assert rig.sim.memory == (original if choice == "finish" else changed)
    assert (await rig.status())["interrupted_restore"] is None


async def test_unplugging_fails_the_job_promptly_and_says_what_was_written(start):
    rig, original, changed = await changed_keyboard(start, link="din")
    job = await rig.ask("restore.start", snapshot="latest")
    await rig.until(lambda: rig.sim.memory != changed and rig.sim.incoming)
    rig.cable.plugged = False
    error = (await rig.call("jobs.wait", id=job["id"], timeout=1.1))["error"]
    assert error["kind"] == "port-unavailable"
    assert "Sent so far: rhythm/1. Left in an unknown state: rhythm/2." in error["message"]
    rig.cable.plugged = True
    await rig.restore()
    assert rig.sim.memory == original


async def test_one_port_queues_and_different_ports_work_at_once(start):
    unit = {"model": "small-roland", "port": "shared"}
    rig = await start(instruments={"a": unit, "b": unit | {"device_id": 0x11}, "c": "small-roland"})
    jobs = [await rig.ask("backup.start", instrument=name) for name in "abca"]
    await asyncio.sleep(0.01)
    assert (await rig.call("jobs.cancel", id=jobs[3]["id"]))["state"] == "cancelled"
    assert [(await rig.call("jobs.get", id=job["id"]))["state"] for job in jobs[:3]] == [
        "running",
        "queued",
        "running",
    ]
    ends = {
        name: await rig.call("jobs.wait", id=job["id"]) and now()
        for name, job in zip("acb", [jobs[0], jobs[2], jobs[1]], strict=True)
    }
    assert ends["c"] == pytest.approx(ends["a"]) == ends["b"] / 2


async def test_events_follow_a_job(start):
    rig = await start("small-ctk", link="din")
    states = []
    await asyncio.sleep(0)
    rig.daemon.core.events.listeners.append(
        lambda event: states.append(getattr(event.data, "state", event.topic))
    )
    await rig.backup()
    assert list(dict.fromkeys(states)) == ["queued", "running", "snapshot", "succeeded"]
    assert 10 < len(states) <= now() * 10 + 5


async def test_undo_spares_later_edits_to_items_that_were_saved_only_as_a_precaution(start):
    rig = await start("small-ctk")
    third = rig.sim.memory.pop("rhythm/3")
    await rig.backup()
    rig.sim.memory["rhythm/3"] = third
    await rig.restore(exact=True)
    rig.sim.memory["rhythm/1"] = b"Edited since"
    await rig.job("restore.undo")
    assert (rig.sim.memory["rhythm/1"], rig.sim.memory["rhythm/3"]) == (b"Edited since", third)
