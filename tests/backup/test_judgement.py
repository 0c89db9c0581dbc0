"""Wipes are judged against what the instrument should hold now, and their alarm ends by itself."""

import pytest

from tests.helpers import fails
from tests.rig import DAY
from tests.write_helpers import interrupted, needs_of, notes_of, planned, receive, verdict_of

MODELS = ["small-studio", "small-ctk"]


def stored_slots(rig):
    return {slot: data for slot, data in rig.sim.memory.items() if "temporary" not in slot}


def load_a_bank(rig):
    """As from a card, on the panel."""
    for slot, data in rig.sim.memory.items():
        rig.sim.memory[slot] = rig.sim.seven_bit_noise(len(data))
    return stored_slots(rig)


async def wiped(start, model):
    rig = await start(model)
    sounds = stored_slots(rig)
    await rig.backup()
    rig.clock_offset += DAY
    rig.sim.wipe()
    assert (await rig.job("backup.start"))["result"]["flagged"]
    return rig, sounds


async def offer(rig):
    [need] = (await rig.call("daemon.status"))["needs"]
    return need["remedies"][0]


@pytest.mark.parametrize("model", MODELS)
async def test_a_verified_put_back_ends_the_alarm(start, model):
    rig, sounds = await wiped(start, model)
    assert await verdict_of(rig) == ("unsafe", "held")
    await rig.restore(1, items=[next(iter(sounds))])
    assert await needs_of(rig) == ["held"]
    await rig.restore(1)
    assert stored_slots(rig) == sounds and await needs_of(rig) == []
    await rig.crash()
    assert await verdict_of(rig) == ("safe", None) and await rig.stored("latest") == sounds
    assert not (await rig.job("backup.start"))["result"]["flagged"]


@pytest.mark.parametrize("model", MODELS)
async def test_a_second_wipe_offers_the_last_good_backup_with_its_date(start, model):
    rig, sounds = await wiped(start, model)
    await rig.restore(1)
    rig.sim.damage([next(iter(sounds))])
    edited = stored_slots(rig)
    rig.clock_offset += DAY
    good = await rig.backup()
    rig.clock_offset += DAY
    rig.sim.wipe()
    await rig.backup()
    remedy = await offer(rig)
    assert (remedy["action"], remedy["snapshot"], remedy["date"][:10]) == (
        "restore",
        good,
        "2030-01-03",
    )
    await rig.restore(remedy["snapshot"])
    assert stored_slots(rig) == edited and await needs_of(rig) == []


@pytest.mark.parametrize("model", MODELS)
async def test_the_same_wipe_again_is_a_wipe_again(start, model):
    rig, _ = await wiped(start, model)
    await rig.restore(1)
    assert await rig.backup() == 1
    rig.sim.wipe()
    assert (await rig.job("backup.start"))["result"]["flagged"]
    assert (await offer(rig))["snapshot"] == 1


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("release", [False, True])
async def test_a_wipe_is_never_the_last_good_backup(start, model, release):
    rig, sounds = await wiped(start, model)
    if release:
        await rig.ask("snapshots.update", snapshot=1, held=False)
    else:
        rig.sim.memory[next(iter(sounds))] = rig.sim.seven_bit_noise(
            len(next(iter(sounds.values())))
        )
        assert (await rig.job("backup.start"))["result"]["flagged"]
    await rig.crash()
    status = await rig.status()
    assert (status["last_good_snapshot"], status["last_good_backup"][:10]) == (1, "2030-01-01")
    assert (await planned(rig, "restore.start", at="2030-01-02 23:00"))["snapshot"] == 1
    await rig.restore("latest")
    assert stored_slots(rig) == sounds


async def test_a_wipe_is_written_back_only_when_it_is_named(start):
    rig, sounds = await wiped(start, "small-studio")
    blank = stored_slots(rig)
    assert "name it: 2" in notes_of(await rig.restore("latest"))["wipe-passed-over"]
    assert "flagged" in notes_of(await rig.restore(2)) and stored_slots(rig) == blank != sounds
    assert not (await rig.job("backup.start"))["result"]["flagged"]


@pytest.mark.parametrize("model", MODELS)
async def test_restoring_another_bank_makes_an_ordinary_backup(start, model):
    rig = await start(model)
    await rig.backup()
    load_a_bank(rig)
    await rig.backup()
    await rig.ask("snapshots.update", snapshot=1, held=False)
    result = (await rig.job("backup.start"))["result"]
    assert (result["snapshot"], result["unchanged"], result["flagged"]) == (2, True, False)
    for bank in (1, 2):
        await rig.restore(bank)
        job = await rig.job("backup.start")
        assert not job["result"]["flagged"] and job["warnings"] == []
        assert await verdict_of(rig) == ("safe", None)


async def test_erasing_everything_is_no_wipe(start):
    rig = await start("small-ctk")
    await rig.backup()
    await rig.job("erase.start", items=list(rig.sim.memory))
    assert rig.sim.memory == {} and not (await rig.job("backup.start"))["result"]["flagged"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("noticed", [True, False])
async def test_a_put_back_that_is_killed_and_finished_leaves_nothing_to_do(start, model, noticed):
    rig = await start(model)
    sounds = stored_slots(rig)
    await rig.backup()
    rig.sim.wipe()
    if noticed:
        await rig.backup()
    await interrupted(rig, "restore.start", how="crash", snapshot=1)
    assert stored_slots(rig) != sounds and (await rig.job("backup.start"))["result"]["flagged"]
    await rig.job("restore.finish")
    assert await needs_of(rig) == []
    assert not (await rig.job("backup.start"))["result"]["flagged"]
    assert await verdict_of(rig) == ("safe", None) and await rig.stored("latest") == sounds


async def test_sounds_that_came_back_from_a_card_end_the_alarm(start):
    rig, sounds = await wiped(start, "small-studio")
    rig.sim.memory |= sounds
    assert not (await rig.job("backup.start"))["result"]["flagged"] and await needs_of(rig) == []


@pytest.mark.parametrize("noticed", [True, False])
async def test_another_bank_over_a_wipe_is_no_alarm_but_the_lost_one_is_kept(start, noticed):
    rig = await start("small-studio")
    other = await rig.backup(items=["patch", "system"], label="other")
    lost = load_a_bank(rig)
    good = await rig.backup()
    rig.sim.wipe()
    if noticed:
        await rig.backup()
    jobs = [await rig.restore(other), await rig.job("backup.start")]
    assert "pinned" in notes_of(jobs[not noticed]) and await needs_of(rig) == []
    await rig.ask("snapshots.prune", keep_last=1)
    assert await rig.stored(good) == lost


async def test_a_new_bank_that_was_taken_for_a_wipe_survives_a_real_one(start):
    rig = await start("small-studio")
    await rig.backup()
    bank = load_a_bank(rig)
    flagged = await rig.backup()
    rig.sim.wipe()
    await rig.backup()
    await rig.ask("snapshots.prune", keep_last=1)
    assert await rig.stored(flagged) == bank and await needs_of(rig) == ["held"]


async def test_a_put_back_that_cannot_be_read_ends_the_alarm_only_with_a_dump(start):
    rig = await start("small-blind")
    await receive(rig)
    load_a_bank(rig)
    await receive(rig)
    await rig.restore(1, force=True)
    assert await needs_of(rig) == ["held"]
    await receive(rig)
    assert await verdict_of(rig) == ("safe", None)


async def test_neither_the_last_good_backup_nor_the_wipe_can_be_deleted(start):
    rig, _ = await wiped(start, "small-ctk")
    with fails("protected", "the cause of a hold"):
        await rig.ask("snapshots.delete", snapshot=2)


@pytest.mark.parametrize("error", [-400 * DAY, 400 * DAY])
async def test_a_backup_on_a_wrong_clock_does_not_pass_for_yesterdays(start, error):
    rig = await start("small-studio")
    await rig.backup()
    rig.clock_offset += 3 * DAY + error
    rig.sim.damage(["patch/1"])
    await rig.backup()
    rig.clock_offset -= error
    job = await rig.restore(None, at="yesterday")
    assert (job["result"]["snapshot"], job["result"]["written"]) == (1, ["patch/1"])
    assert ("wrong-clock" in notes_of(job)) == (error < 0)


async def test_losing_only_what_was_loaded_since_the_last_backup_is_told_without_an_alarm(start):
    rig = await start("small-ctk")
    sounds = await rig.backup(items=list(rig.sim.memory))
    rig.sim.wipe()
    await rig.backup()
    await rig.restore(sounds)
    rig.sim.wipe()
    assert "writes-lost" in notes_of(await rig.job("backup.start")) and await needs_of(rig) == []
