"""Which snapshots and sounds pruning keeps."""

from tests.helpers import fails
from tests.library.test_library import collect, jv, names
from tests.rig import DAY, HOUR
from tests.write_helpers import interrupted


async def edit_and_back_up(rig, **params):
    rig.sim.memory["patch/2"] = rig.sim.seven_bit_noise(463)
    return await rig.backup(**params)


async def test_keep_rules(start):
    rig = await start("small-roland")
    for _ in range(80):  # Noon and midnight, from Tuesday 1 January to midnight on 10 February.
        await edit_and_back_up(rig)
        rig.clock_offset += 12 * HOUR
    await rig.ask("snapshots.update", snapshot=5, pinned=True)
    with fails("invalid-value", "no rule"):
        await rig.ask("snapshots.prune")
    rules = {"keep_last": 2, "keep_daily": 3, "keep_weekly": 2, "keep_monthly": 2}
    plan = await rig.ask("snapshots.prune", dry_run=True, **rules)
    assert {each["id"]: each["reasons"] for each in plan["kept"]} == {
        80: ["latest", "last", "daily", "weekly", "monthly"],
        79: ["last", "daily"],
        77: ["daily"],
        67: ["weekly"],
        61: ["monthly"],
        5: ["pinned"],
    }
    assert len(await rig.snapshot_ids()) == 80
    await rig.ask("snapshots.prune", **rules)
    assert await rig.snapshot_ids() == [80, 79, 77, 67, 61, 5]
    check = await rig.call("store.check")
    assert (check["ok"], check["blobs"]) == (True, 8)


async def test_lesser_snapshots_do_not_push_out_backups(start):
    rig = await start("small-roland", keep={"last": 2})
    first = await rig.backup()
    for _ in range(3):
        await edit_and_back_up(rig, items=["patch/2"])
    rig.clock_offset += 8 * DAY
    assert await rig.backup() == 5
    assert await rig.snapshot_ids() == [5, 4, 3, first]
    with fails("protected", "latest"):
        await rig.ask("snapshots.delete", snapshot=5)


async def test_pruning_spares_what_is_tagged_favourite_or_collected_and_counts_the_rest(start):
    rig = await start("jv-1080", link="usb")
    for slot, name in enumerate(("Tagged", "Loved", "Filed", "Plain"), 1):
        rig.sim.memory[f"patch/{slot}"] = name.encode().ljust(72) + bytes([5] * 516)
    await rig.backup()
    kept = await rig.backup(items=["patch/9"], label="x")
    await rig.call("sounds.update", sound="Tagged", tags=["x"])
    await rig.call("sounds.update", sound="Loved", favourite=True)
    await collect(rig, jv("Filed"))
    rig.sim.damage([f"patch/{slot}" for slot in (1, 2, 3, 4, 9)])
    await rig.backup()
    for dry_run in (True, False):
        pruned = await rig.ask("snapshots.prune", keep_last=1, dry_run=dry_run)
        assert (pruned["removed"], pruned["sounds_lost"]) == ([1], 1)
        assert len(await names(rig, "plain")) == 1 + dry_run
    [tagged] = await rig.call("sounds.search", tag="x")
    [loved] = await rig.call("sounds.search", favourite=True)
    assert tagged["seen"][0]["snapshot"] is None and kept in await rig.snapshot_ids()
    await rig.job("sounds.load", sounds=[tagged["id"], loved["id"]], to="patch/1")
    assert rig.sim.memory["patch/2"] == b"Loved".ljust(72) + bytes([5] * 516)
    assert (await rig.call("store.check"))["ok"]


async def test_a_sound_stored_between_an_interruption_and_its_finish_is_kept(start):
    rig = await start("small-slots")
    await rig.backup()
    rig.sim.damage(["program/1", "program/2", "multi/1", "multi/2", "multi/3"])
    await interrupted(rig, "restore.start", snapshot="latest")
    stored = rig.sim.memory["multi/3"] = rig.sim.seven_bit_noise(len(rig.sim.memory["multi/3"]))
    saved = (await rig.job("restore.finish", force=True))["result"]["saved"]
    rig.sim.damage(["program/1"])
    await rig.restore()
    pruned = await rig.ask("snapshots.prune", keep_last=1)
    assert {each["id"]: each["reasons"] for each in pruned["kept"]}[saved] == ["only copy"]
    assert (await rig.stored(saved))["multi/3"] == stored
