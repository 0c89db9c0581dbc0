"""Any operation can be undone or finished, whatever has happened since."""

import asyncio

import pytest

from tests.helpers import fails, hexa
from tests.rig import DAY
from tests.write_helpers import (
    interrupted,
    log_of,
    needs_of,
    notes_of,
    sound_in,
    store_on_the_panel,
)

PATCHES = ["patch/1", "patch/2", "patch/3"]


async def damaged_studio(start):
    rig = await start("small-studio", link="din")
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.damage(PATCHES)
    return rig, original, dict(rig.sim.memory)


def stored(memory):
    return {slot: data for slot, data in memory.items() if slot != "temporary-patch"}


@pytest.mark.parametrize("how", ["cancel", "crash"])
@pytest.mark.parametrize("choice", ["finish", "undo"])
async def test_an_unfinished_restore_outlasts_hearings_and_pruning(start, how, choice):
    rig, original, damaged = await damaged_studio(start)
    await interrupted(rig, "restore.start", how, snapshot="latest")
    await rig.job("sounds.load", sounds=[1])
    await rig.backup()
    await rig.ask("snapshots.prune", keep_last=1)
    assert "interrupted-restore" in await needs_of(rig)
    assert await log_of(rig) == [(2, "hear", "done"), (1, "restore", "unfinished")]
    assert (await rig.stored(2))["patch/1"] == damaged["patch/1"]
    await rig.job(f"restore.{choice}", **({"operation": 1} if choice == "undo" else {}))
    assert stored(rig.sim.memory) == stored(original if choice == "finish" else damaged)
    assert rig.sim.memory["temporary-patch"] == original["patch/1"]
    assert "interrupted-restore" not in await needs_of(rig)


async def test_an_undo_after_a_hearing_spares_what_was_stored_since_a_failed_load(start):
    rig = await start("small-studio")
    await rig.backup()
    edit, rig.sim.write_protected = rig.sim.memory["temporary-patch"], True
    await rig.job("sounds.load", "failed", sounds=[1, 2], to="patch/3")
    rig.sim.write_protected = False
    mine = [store_on_the_panel(rig, slot, "Stored since") for slot in ("patch/3", "patch/4")]
    await rig.job("sounds.load", sounds=[1])
    await rig.job("restore.undo")
    assert rig.sim.memory["temporary-patch"] == edit
    # The load is known to have changed nothing, so not even its own undo touches those.
    assert (await rig.job("restore.undo", operation=1))["result"]["changes"] == []
    assert [rig.sim.memory["patch/3"], rig.sim.memory["patch/4"]] == mine


async def test_a_load_is_finished_though_its_sounds_have_been_pruned(start):
    rig, original, _ = await damaged_studio(start)
    sounds = [await sound_in(rig, slot) for slot in PATCHES]
    await rig.backup()
    await rig.ask("snapshots.update", snapshot=1, held=False)
    await rig.backup()
    await interrupted(rig, "sounds.load", sounds=sounds, to="patch/2")
    assert 1 in (await rig.ask("snapshots.prune", keep_last=1))["removed"]
    await rig.job("restore.finish")
    assert [rig.sim.memory[f"patch/{n}"] for n in (2, 3, 4)] == [original[each] for each in PATCHES]


async def test_a_run_of_hearings_is_one_operation_that_gives_the_edit_back(start):
    rig = await start("small-studio", keep={"last": 1})
    await rig.backup()
    edit = store_on_the_panel(rig, "temporary-patch", "Unsaved edit")
    for sound in (1, 2, 3):
        assert (await rig.job("sounds.load", sounds=[sound]))["result"]["operation"] == 1
    assert len(await rig.snapshot_ids()) == 2
    for slot in PATCHES:
        rig.clock_offset += 30 * DAY
        await rig.job("sounds.load", sounds=[4], to=slot)
        await rig.backup()
    assert [each["name"] for each in await rig.call("sounds.search", text="unsaved")] == [
        "Unsaved edit"
    ]
    await rig.job("restore.undo", operation=1)
    assert rig.sim.memory["temporary-patch"] == edit


async def test_an_edit_between_two_hearings_can_be_had_back_too(start):
    rig = await start("small-studio")
    await rig.backup()
    first = rig.sim.memory["temporary-patch"]
    await rig.job("sounds.load", sounds=[1], unsaved=True)
    tweaked = store_on_the_panel(rig, "temporary-patch", "Tweaked")
    await rig.job("sounds.load", sounds=[2])
    rig.sent.clear()
    await rig.job("sounds.load", sounds=[3], unsaved=True)
    assert rig.sent[0][5] == 0x12, "it was asked not to look first"
    await rig.job("restore.undo")
    assert rig.sim.memory["temporary-patch"] == tweaked
    await rig.job("restore.undo", operation=1)
    assert rig.sim.memory["temporary-patch"] == first


@pytest.mark.parametrize("method", ["restore.finish", "restore.undo"])
async def test_a_crash_in_a_dw_8000_backup_leaves_an_operation_with_the_edit(start, method):
    rig = await start("dw-8000")
    rig.sim.damage(["edit-buffer"])
    memory = dict(rig.sim.memory)
    await rig.ask("backup.start")
    await rig.until(lambda: hexa("C0 05") in rig.sent)
    assert await needs_of(rig) == ["no-backup"]
    await rig.crash()
    assert rig.sim.memory != memory and await needs_of(rig) == ["no-backup", "interrupted-restore"]
    await rig.job(method)
    assert rig.sim.memory == memory and await needs_of(rig) == ["no-backup"]


async def test_what_cannot_be_taken_back_says_so_and_names_the_one_before(start):
    rig = await start("cdp-220r")
    await rig.restore(await rig.backup(items=["rhythm/1"]), to="rhythm/5")
    await rig.ask("params.set", values={"tuning": 445})
    with fails("nothing-to-undo", "tuning=445.* cannot be taken back") as caught:
        await rig.job("restore.undo")
    assert caught.value.remedies == [{"action": "undo-earlier", "instrument": "it", "operation": 1}]
    assert "rhythm/5" in rig.sim.memory
    await rig.job("restore.undo", operation=1)
    assert "rhythm/5" not in rig.sim.memory


async def test_an_undo_leaves_the_slots_of_later_operations_alone(start):
    rig, original, damaged = await damaged_studio(start)
    await rig.restore()
    await rig.job("sounds.load", sounds=[await sound_in(rig, "patch/4")], to="patch/2")
    undo = await rig.job("restore.undo", "partial", operation=1)
    assert undo["result"]["left"] == ["patch/2"] and "Operation 2" in notes_of(undo)["overtaken"]
    assert rig.sim.memory == damaged | {"patch/2": original["patch/4"]}
    await rig.job("restore.undo", operation=2)
    await rig.job("restore.undo", operation=1)
    assert rig.sim.memory == damaged
    with fails("nothing-to-undo", "undone already"):
        await rig.job("restore.undo", operation=1)


async def test_a_sound_that_an_undo_put_beside_a_broken_restore_is_no_stray(start):
    rig = await start("small-astray")
    snapshot = await rig.backup()
    original = dict(rig.sim.memory)
    await rig.restore(snapshot, items=["program/4"], to="program/3")
    await interrupted(
        rig, "restore.start", "crash", snapshot=snapshot, items=["program/3"], to="program/1"
    )
    await rig.job("restore.undo", operation=1)
    await rig.job("restore.finish")
    assert rig.sim.memory == original | {"program/1": original["program/3"]}


async def test_undoing_an_undo_puts_its_operation_in_force_again(start):
    rig, _, _ = await damaged_studio(start)
    await rig.restore()
    states = []
    for _ in range(3):
        await rig.job("restore.undo")
        states.append([state for _, _, state in await log_of(rig)])
    assert states == [
        ["done", "undone"],
        ["done", "undone", "done"],
        ["done", "undone", "done", "undone"],
    ]


async def test_only_its_name_gives_an_operation_up(start):
    rig, original, _ = await damaged_studio(start)
    await interrupted(rig, "restore.start", snapshot="latest")
    await rig.job("sounds.load", sounds=[4], to="patch/4")
    [need] = (await rig.call("daemon.status"))["needs"]
    assert [each["action"] for each in need["remedies"]] == ["finish", "undo", "give-up"]
    assert (await rig.ask("operations.give_up", operation=1))["state"] == "given-up"
    assert await needs_of(rig) == []
    with fails("nothing-to-finish"):
        await rig.job("restore.finish")
    await rig.job("restore.finish", operation=1)
    assert rig.sim.memory["patch/3"] == original["patch/3"]
    with fails("unknown-operation"):
        await rig.ask("operations.give_up", operation=99)


async def test_the_same_restore_again_finishes_the_first(start):
    rig, _, damaged = await damaged_studio(start)
    await interrupted(rig, "restore.start", snapshot="latest")
    await rig.restore()
    assert await log_of(rig) == [(1, "restore", "done")]
    await rig.job("restore.undo")
    assert rig.sim.memory == damaged


async def test_a_file_that_was_being_sent_can_be_finished(start):
    rig, original, _ = await damaged_studio(start)
    [file] = (await rig.exported()).values()
    await interrupted(rig, "send.start", "crash", data=file)
    assert rig.sim.memory != original
    await rig.job("restore.finish")
    assert rig.sim.memory == original and await log_of(rig) == [(1, "send", "done")]


async def test_notes_are_no_operation_and_a_stream_of_unknown_messages_is_one(start):
    rig = await start("small-studio")
    await rig.ask("midi.send", messages=["90 3C 40"])
    assert await log_of(rig) == []
    for value in range(3):
        await rig.ask("midi.send", messages=[f"F0 7D 0{value} F7"])
    assert await log_of(rig) == [(1, "send", "done")]


async def test_the_log_is_paged_and_follows_its_instrument(start):
    rig = await start(instruments={name: {"model": "small-studio", "port": name} for name in "ab"})
    for level in range(3):
        for name in "ab":
            await rig.ask("params.set", instrument=name, values={"patch.level": level})
    page = await rig.ask("operations.list", limit=2, newest=4)
    assert [(each["id"], each["items"], each["description"]) for each in page] == [
        (3, ["temporary-patch"], "patch.level=1"),
        (1, ["temporary-patch"], "patch.level=0"),
    ]
    with fails("unknown-operation"):
        await rig.job("restore.undo", operation=2)


async def test_a_full_disk_at_the_end_of_a_write_leaves_it_unfinished_and_says_so(start):
    rig, original, damaged = await damaged_studio(start)
    job = await rig.ask("restore.start", snapshot="latest")
    await rig.until(lambda: rig.sim.memory != damaged)
    rig.store.database.sql.execute("PRAGMA query_only = ON")
    error = (await rig.call("jobs.wait", id=job["id"]))["error"]
    assert error["summary"].startswith("It was sent, but not recorded.")
    assert rig.sim.memory == original and "interrupted-restore" in await needs_of(rig)
    rig.store.database.sql.execute("PRAGMA query_only = OFF")
    await rig.job("restore.undo")
    assert rig.sim.memory == damaged


async def test_a_write_that_is_queued_behind_a_backup_is_undone_by_its_number(start):
    rig, _, damaged = await damaged_studio(start)
    await rig.restore()
    await rig.ask("backup.start")
    undos = [await rig.ask("restore.undo", operation=1) for _ in range(2)]
    ends = await asyncio.gather(*(rig.call("jobs.wait", id=each["id"]) for each in undos))
    assert [each["error"] and each["error"]["cause"] for each in ends] == [None, "already-undone"]
    assert rig.sim.memory == damaged
