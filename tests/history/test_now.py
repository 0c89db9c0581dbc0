"""One account of what an instrument holds, with one meaning of "changed"."""

from tests.helpers import fails
from tests.write_helpers import named, sound_in, store_on_the_panel

PATCHES = ["patch/1", "patch/2", "patch/3", "patch/4"]


async def with_another_bank_restored(start):
    rig = await start("small-studio")
    old = await rig.backup()
    for number, slot in enumerate(PATCHES):
        store_on_the_panel(rig, slot, f"Newer {number}")
    await rig.backup()
    await rig.ask("snapshots.update", snapshot=old, held=False)
    await rig.restore(old)
    return rig, old


async def test_an_export_of_the_last_backup_names_now_when_that_differs(start):
    rig, old = await with_another_bank_restored(start)
    [note] = (await rig.ask("snapshots.export"))["notes"]
    assert "patch/1-4" in note["summary"] and note["remedies"] == [{"action": "use-now"}]
    assert list((await rig.exported("now")).values()) == list((await rig.exported(old)).values())
    await rig.backup()
    assert (await rig.ask("snapshots.export"))["notes"] == []


async def test_now_stands_wherever_a_snapshot_is_named(start):
    rig, old = await with_another_bank_restored(start)
    assert (await rig.ask("snapshots.diff", old=old, new="now"))["changes"] == []
    assert len((await rig.ask("snapshots.diff", old="latest", new="now"))["changes"]) == 4
    slots = (await rig.ask("timeline.slots", snapshot="now"))["slots"]
    assert [each["name"] for each in slots[:4]] == [named(rig, slot) for slot in PATCHES]
    memory = dict(rig.sim.memory)
    rig.sim.damage(["patch/2"])
    await rig.restore("now", items=[named(rig, "patch/2")])
    assert rig.sim.memory == memory
    with fails("protected"):
        await rig.ask("snapshots.delete", snapshot="now")
    pinned = await rig.ask("snapshots.update", snapshot="now", pinned=True)
    assert await rig.stored(pinned["id"]) == await rig.stored(old)


async def test_a_label_of_that_name_comes_before_now(start):
    rig = await start("small-studio")
    with fails("unknown-snapshot", "not been read or written"):
        await rig.stored("now")
    labelled = await rig.backup(label="now", items=["system"])
    await rig.backup()
    assert (await rig.ask("snapshots.get", snapshot="now"))["id"] == labelled


async def test_a_slots_history_begins_with_what_it_holds(start):
    rig, _ = await with_another_bank_restored(start)
    events = await rig.ask("snapshots.history", item="patch/1")
    assert [(each["name"], each["origin"]) for each in events] == [
        (named(rig, "patch/1"), "now"),
        ("Newer 0", "backup"),
        (named(rig, "patch/1"), "backup"),
    ]


async def test_what_sysexd_has_written_is_no_wipe_but_hides_none(start):
    rig, old = await with_another_bank_restored(start)
    assert not (await rig.job("backup.start"))["result"]["flagged"]
    rig.sim.wipe()
    await rig.restore(old, items=["patch/1-2"])
    assert (await rig.job("backup.start"))["result"]["flagged"]


async def test_volatile_bytes_are_no_change_anywhere(start):
    rig = await start("small-studio", volatile=["patch/1 @ 14"])
    first = await rig.backup()
    sound, count = await sound_in(rig, "patch/1"), (await rig.call("library.summary"))["sounds"]
    rig.sim.damage(["patch/1", "patch/2"])
    second = await rig.backup()
    diff = await rig.ask("snapshots.diff", old=first, new=second)
    assert [each["id"] for each in diff["changes"]] == ["patch/2"]
    assert len(await rig.ask("snapshots.history", item="patch/1")) == 1
    assert (await rig.ask("timeline.list"))["entries"][0]["changed"] == 1
    assert (await rig.call("library.summary"))["sounds"] == count + 1
    assert await sound_in(rig, "patch/1") == sound
    assert (await rig.call("sounds.get", sound=sound))["seen"][0]["now"]


async def test_the_library_follows_reads_and_writes(start):
    rig = await start("small-studio")
    await rig.backup()
    sound = await sound_in(rig, "patch/1")

    async def places():
        seen = (await rig.call("sounds.get", sound=sound))["seen"]
        return sorted(each["item"] for each in seen if each["now"])

    await rig.job("sounds.load", sounds=[sound], to="patch/3")
    assert await places() == ["patch/1", "patch/3"]
    store_on_the_panel(rig, "patch/1", "Saved over")
    await rig.restore(dry_run=True)
    assert await places() == ["patch/3"]
    [target] = await rig.call("sounds.targets", sound=sound)
    assert target["slots"][0]["name"] == "Saved over"
