"""What a plan shows is what is done, and no statement claims more than was read."""

import asyncio

import pytest

from tests.helpers import fails, incoming
from tests.write_helpers import (
    apply,
    interrupted,
    log_of,
    named,
    notes_of,
    planned,
    receive,
    sound_in,
    store_on_the_panel,
)


def summary(changes):
    return [(each["item"], each["before"], each["after"]) for each in changes]


async def test_an_undo_that_was_shown_is_done_as_shown_or_not_at_all(start):
    rig = await start("small-studio")
    await rig.backup()
    original, sound = dict(rig.sim.memory), await sound_in(rig, "patch/1")
    await rig.job("sounds.load", sounds=[sound], to="patch/2")
    plan = await planned(rig, "restore.undo")
    await rig.job("sounds.load", sounds=[sound], to="patch/3")
    await apply(rig, plan)
    assert rig.sim.memory == original | {"patch/3": original["patch/1"]}

    plan = await planned(rig, "restore.undo", operation=2)
    await rig.job("sounds.load", sounds=[await sound_in(rig, "patch/4")], to="patch/3")
    assert (await apply(rig, plan, "failed"))["error"]["kind"] == "changed"
    assert rig.sim.memory["patch/3"] == original["patch/4"]


@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("restore.start", {"snapshot": 1}),
        ("sounds.load", {"sounds": [1], "to": "patch/2"}),
        ("memory.write", {"address": "30 01 00 00", "data": b"Hi"}),
    ],
)
async def test_a_plan_is_bound_to_the_memory_that_it_was_made_from(start, method, params):
    rig = await start("small-studio")
    await rig.backup()
    rig.sim.damage(["patch/2"])
    plan = await planned(rig, method, **params)
    edited = store_on_the_panel(rig, "patch/2", "MY NEW SOLO")
    error = (await apply(rig, plan, "failed"))["error"]
    assert (error["kind"], error["remedies"]) == ("changed", [{"action": "plan-again"}])
    assert rig.sim.memory["patch/2"] == edited and await log_of(rig) == []

    await apply(rig, plan := await planned(rig, method, **params))
    assert rig.sim.memory["patch/2"] != edited
    await rig.job("restore.undo")
    assert (await apply(rig, plan, "failed"))["error"]["kind"] == "changed"
    assert rig.sim.memory["patch/2"] == edited


async def test_a_plan_outlives_neither_its_snapshot_nor_the_daemon(start):
    rig = await start("small-studio")
    snapshot = await rig.backup(items=["patch/1"])
    rig.sim.damage(["patch/1"])
    plan = await planned(rig, "restore.start", snapshot=snapshot)
    await rig.ask("snapshots.delete", snapshot=snapshot)
    assert (await apply(rig, plan, "failed"))["error"]["kind"] == "changed"
    await rig.crash()
    with fails("unknown-plan"):
        await apply(rig, plan)


async def test_a_plan_names_what_was_just_read(start):
    rig = await start("small-studio")
    await rig.backup()
    first = named(rig, "patch/1")
    store_on_the_panel(rig, "patch/2", "MY NEW SOLO")
    params = {"sounds": [await sound_in(rig, "patch/1")], "to": "patch/2"}
    plan = await planned(rig, "sounds.load", **params)
    assert summary(plan["changes"]) == [("patch/2", "MY NEW SOLO", first)]
    await apply(rig, plan)
    [change] = (await planned(rig, "restore.undo"))["changes"]
    assert not change["changed_since"]

    store_on_the_panel(rig, "patch/2", "LATER STILL")
    undo = await rig.job("restore.undo", dry_run=True)
    [change] = undo["result"]["changes"]
    assert summary([change]) == [("patch/2", "LATER STILL", "MY NEW SOLO")]
    assert change["changed_since"] and "changed-since" in notes_of(undo)


async def test_a_plan_gives_values_in_words(start):
    rig = await start("small-studio")
    await rig.ask("params.set", values={"patch.level": 100})
    plan = await planned(rig, "params.set", values={"patch.level": 5})
    assert summary(plan["changes"]) == [("temporary-patch", "patch.level = 100", "patch.level = 5")]
    casio = await start("cdp-220r")
    plan = await planned(casio, "params.set", values={"master.volume": 3, "tuning": 445})
    assert [(each["item"], each["before"], each["unseen"]) for each in plan["changes"]] == [
        ("master.volume", "127", False),
        ("tuning", None, True),
    ]


async def test_messages_can_be_shown_with_the_instrument_off(start):
    rig = await start("small-studio")
    rig.sim.on = False
    plan = await planned(rig, "memory.write", address="30 01 00 00", data=b"Hi")
    assert plan["messages"] and [each["unseen"] for each in plan["changes"]] == [True]


async def test_a_plan_for_one_dx7_voice_lists_the_whole_bank(start):
    rig = await start("dx7")
    snapshot = await receive(rig)
    await asyncio.sleep(600)
    job = await rig.restore(snapshot, items=["voice/3"], dry_run=True)
    changes = job["result"]["changes"]
    assert [each["item"] for each in changes if not each["same"]] == ["voice/3"]
    assert len(changes) == 32 and all(each["unseen"] for each in changes)
    assert "the other 31 sounds" in notes_of(job)["whole-bank"]
    assert "2030-01-01 12:00" in notes_of(job)["whole-bank"]


async def test_a_bank_whose_sending_was_interrupted_is_not_sent_again_unasked(start):
    rig = await start("dx7")
    snapshot = await receive(rig)
    await rig.ask("restore.start", snapshot=snapshot, items=["voice/3"])
    await rig.until(lambda: rig.sent)
    await rig.crash()
    refused = await rig.restore(snapshot, "failed", items=["voice/4"])
    assert refused["error"]["cause"] == "old-bank"
    await rig.job("restore.finish")
    await rig.restore(snapshot, items=["voice/4"])


async def test_a_plan_lists_the_rest_of_a_bank_that_can_be_read(start):
    rig = await start("small-banks")
    await rig.backup()
    rig.sim.damage(["voice/5"])
    changes = (await planned(rig, "restore.start", snapshot="latest"))["changes"]
    assert [(each["item"], each["same"], each["unseen"]) for each in changes] == [
        ("voice/4", True, False),
        ("voice/5", False, False),
        ("voice/6", True, False),
    ]


async def test_a_first_restore_to_a_dx7_promises_no_undo(start):
    rig = await start(instruments={name: {"model": "dx7", "port": name} for name in ("it", "new")})
    job = await rig.restore(snapshot := await receive(rig), instrument="new")
    assert (job["result"]["saved"], job["result"]["undoable"]) == (None, False)
    assert "there is no undo" in notes_of(job)["unreadable"]
    assert [each["id"] for each in await rig.call("snapshots.list")] == [snapshot]
    with fails("nothing-to-undo"):
        await rig.job("restore.undo", instrument="new")


@pytest.mark.parametrize("accept", ["accept_old_bank", "force"])
async def test_each_meaning_of_force_has_its_own_parameter(start, accept):
    rig = await start("dx7")
    snapshot = await receive(rig)
    await asyncio.sleep(3600)
    refused = await rig.restore(snapshot, "failed", items=["voice/3"], accept_unit=True)
    assert {"action": "accept-old-bank"} in refused["error"]["remedies"]
    assert (await rig.restore(snapshot, items=["voice/3"], **{accept: True}))["result"]["written"]


@pytest.mark.parametrize(
    ("model", "victim"), [("andromeda-a6", "program/78"), ("small-slots", "program/4")]
)
@pytest.mark.parametrize("method", ["restore.start", "send.start"])
async def test_a_write_that_strays_is_found_named_and_undone_without_a_backup(
    start, model, victim, method
):
    rig = await start(model, link="usb")
    snapshot = await rig.backup(items=["program/1"])
    [file] = (await rig.exported(snapshot)).values()
    rig.sim.damage(["program/1"])
    before, rig.sim.stores_in = dict(rig.sim.memory), victim
    params = {"snapshot": snapshot} if method == "restore.start" else {"data": file}
    job = await rig.job(method, ("failed", "partial"), **params)
    said = job["error"]["message"] if job["error"] else notes_of(job)["stray-write"]
    assert rig.sim.memory[victim] != before[victim]
    assert job["result"]["strays"] == [victim] and victim in said and "as it was" not in said
    await rig.crash()
    await rig.ask("snapshots.prune", keep_last=1)
    assert [each["item"] for each in (await planned(rig, "restore.undo"))["changes"]] == [victim]
    await rig.job("restore.undo")
    assert rig.sim.memory == before


async def test_an_andromeda_is_read_afresh_since_a_stray_could_hit_an_edit(start):
    rig = await start("small-astray")
    await rig.backup()
    rig.sim.damage(["program/1", "program/5"])
    before, rig.sim.stores_in = dict(rig.sim.memory), "program/5"
    await interrupted(rig, "restore.start", "crash", snapshot="latest", items=["program/1"])
    await rig.job("restore.undo")
    assert rig.sim.memory == before


@pytest.mark.parametrize("model", ["m1", "minilogue", "small-studio"])
async def test_a_write_that_protection_refuses_gets_one_true_statement(start, model):
    rig = await start(model)
    snapshot = await rig.backup()
    rig.sim.wipe()
    await rig.backup()

    async def differing():
        slots = (await rig.ask("timeline.slots", snapshot=snapshot))["slots"]
        return [(each["id"], each["now"]) for each in slots if each["now"] != "same"]

    wiped, rig.sim.write_protected = await differing(), True
    job = await rig.restore(snapshot, "failed")
    assert "Sent so far" not in job["error"]["message"] and not job["result"]["in_doubt"]
    assert job["result"]["untouched"] == job["result"]["to_write"]
    assert "changed none of its slots" in (await rig.status())["interrupted_restore"]["message"]
    assert wiped and await differing() == wiped


async def test_slots_in_doubt_are_marked_until_they_are_read(start):
    rig = await start("small-studio", link="din")
    snapshot = await rig.backup()
    rig.sim.damage(["patch/1", "patch/2", "patch/3"])
    await interrupted(rig, "restore.start", "crash", snapshot=snapshot)

    async def doubted():
        slots = (await rig.ask("timeline.slots", snapshot=snapshot))["slots"]
        return [each["id"] for each in slots if each["in_doubt"]]

    assert await doubted() == ["patch/1", "patch/2", "patch/3"]
    assert (await rig.ask("snapshots.get", snapshot="now"))["missed"] == await doubted()
    await rig.ask("snapshots.diff", items=["patch/1-2"])
    assert await doubted() == ["patch/3"]


async def test_items_go_to_other_slots_in_the_order_given(start):
    rig = await start("jv-1080")
    snapshot, memory = await rig.backup(items=["patch/1-4"]), rig.sim.memory
    await rig.restore(snapshot, items=["patch/4", "patch/2-3", "patch/1"], to="patch/10")
    assert [memory[f"patch/{n}"] for n in range(10, 14)] == [
        memory[f"patch/{n}"] for n in (4, 2, 3, 1)
    ]


@pytest.mark.parametrize(
    ("to", "slot"),
    [("program/05", 5), ("program/5", 5), ("program/09", 9), ("program/10", 10), ("program:05", 6)],
)
async def test_a_number_after_a_slash_is_the_slots_whatever_its_zeros(start, to, slot):
    rig = await start("m1")
    snapshot = await rig.backup(items=["program/50"])
    plan = await planned(rig, "restore.start", snapshot=snapshot, to=to)
    assert plan["to_write"] == [f"program/{slot}"]


async def test_erase_has_a_plan_and_an_undo(start):
    rig = await start("small-ctk")
    original, name = dict(rig.sim.memory), rig.sim.memory["rhythm/2"][:8].decode().rstrip()
    plan = await planned(rig, "erase.start", items=["rhythm/2"])
    assert summary(plan["changes"]) == [("rhythm/2", name, None)]
    assert (await apply(rig, plan))["result"]["erased"] == ["rhythm/2"]
    assert original.keys() - rig.sim.memory.keys() == {"rhythm/2"}
    await rig.job("restore.undo")
    assert rig.sim.memory == original
    with fails("unsupported", "cannot have a slot emptied"):
        await (await start("small-studio")).job("erase.start", items=["patch/1"])


async def test_the_old_way_to_delete_names_what_it_deletes(start):
    rig = await start("cdp-220r")
    values = {"data.category": 36, "data.number": 1, "data.delete": 1}
    with fails("invalid-value", "data.delete=1"):
        await rig.ask("params.set", values=values | {"data.delete": 0})
    rig.cable.tamper = incoming(lambda _: [])
    with fails("timeout"):
        await rig.ask("params.set", values=values)
    assert await rig.snapshot_ids() == [] and "rhythm/2" in rig.sim.memory
    rig.cable.tamper = None
    result = await rig.ask("params.set", values=values)
    assert result["erased"] == ["rhythm/2"] and "rhythm/2" not in rig.sim.memory
    assert result["notes"][0]["remedies"] == [
        {"action": "erase", "instrument": "it", "item": "rhythm/2"}
    ]


async def test_a_set_that_is_sent_too_fast_is_tried_more_slowly(start):
    rig = await start("xv-5080", gap_ms=0)
    values = {"patch.level": 1, "system.master-level": 2, "performance.chorus.type": "delay"}
    result = await rig.ask("params.set", values=values)
    assert rig.sim.dropped_as_too_fast and set(result["status"].values()) == {"confirmed"}
    assert result["gap_ms"] == 50


async def test_a_set_that_protection_refuses_raises_no_alarm(start):
    rig = await start("small-studio")
    rig.sim.write_protected = True
    with fails("verify-failed", "write protect") as caught:
        await rig.ask("memory.write", address="30 01 00 00", data=b"Hi")
    assert caught.value.cause == "write-ignored" and not (await rig.status())["unfinished"]


async def test_without_a_first_read_nothing_is_said_to_be_as_it_was(start):
    rig = await start("small-studio")
    rig.sim.write_protected = True
    with fails("verify-failed", "If it held that before"):
        await rig.ask("memory.write", address="30 01 00 00", data=b"Hi", unsaved=True)


async def test_a_hearing_does_not_advise_what_would_discard_it(start):
    rig = await start("xv-5080")
    await rig.backup(items=["patch/1"])
    job = await rig.job("sounds.load", sounds=[1])
    assert (job["result"]["type"], job["warnings"]) == ("hear", [])
    assert job["result"]["changes"][0]["after"] == named(rig, "patch/1")
