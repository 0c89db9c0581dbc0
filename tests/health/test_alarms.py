"""No stop goes unseen."""

import asyncio
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from sysexd.health import alarm
from tests.helpers import hexa
from tests.odd_synth import chatter
from tests.rig import DAY, EPOCH, HOUR, now

NIGHTLY = ["0 3 * * *"]


@pytest.fixture
def told(tmp_path):
    """An `on_problem`, and a function that gives the events which it got."""
    path = tmp_path / "told"
    path.touch()

    def events():
        return [json.loads(line) for line in path.read_text().splitlines()]

    events.top = {"on_problem": ["sh", "-c", 'cat >> "$0"', str(path)]}
    return events


async def needs(rig):
    return {need["kind"]: need["message"] for need in (await rig.call("daemon.status"))["needs"]}


async def backups(rig):
    return [job["state"] for job in reversed(await rig.ask("jobs.list"))]


async def test_a_mirror_that_hangs_is_bounded_and_reported_and_backups_go_on(start):
    rig = await start("small-roland", backup=NIGHTLY, top={"mirror": "nas"})
    rig.stalled = True
    for _ in range(3):
        rig.sim.damage(["system"])
        rig.clock_offset += DAY
        await asyncio.sleep(60)
        assert await rig.stored() == rig.sim.memory
    assert await backups(rig) == ["partial"] * 3
    assert "Its disk does not answer" in (await needs(rig))["mirror"]
    rig.stalled = False
    rig.daemon.instrument("it").state.mirroring.set_result(None)
    await rig.backup()
    assert await needs(rig) == {}


async def test_a_mirror_that_hangs_does_not_hold_up_a_stop(start):
    rig = await start("small-roland", top={"mirror": "nas"})
    rig.stalled = True
    job = await rig.ask("backup.start")
    await rig.until(lambda: rig.daemon.core.jobs.active[job["id"]].progress.phase == "mirroring")
    began = now()
    await rig.stop()
    assert now() - began < 1


@pytest.mark.parametrize(
    ("obstacle", "cause"),
    [("unplugged", "unplugged"), ("off", "does not answer"), ("playing", "someone is playing")],
)
async def test_an_overdue_backup_needs_the_owner_and_is_told_daily(start, told, obstacle, cause):
    rig = await start("small-roland", backup=NIGHTLY, top=told.top, probe_seconds=600)
    await rig.backup()
    rig.cable.plugged, rig.sim.on = obstacle != "unplugged", obstacle != "off"
    if obstacle == "playing":
        chatter(rig, 1, lambda _: hexa("90 3C 40"), times=2 * HOUR)
    await asyncio.sleep(5)
    rig.clock_offset += 6 * DAY
    await asyncio.sleep(100)
    assert told() == [] and await needs(rig) == {}
    rig.clock_offset += 2 * DAY
    await asyncio.sleep(HOUR + 100)
    [event] = told()
    assert event["event"] == "overdue" and cause in event["message"]
    assert cause in (await needs(rig))["overdue"]
    if obstacle == "playing":
        assert "cancelled" in await backups(rig)
    rig.cable.plugged = rig.sim.on = True
    await asyncio.sleep(HOUR + 700)
    assert await needs(rig) == {}


async def test_an_automatic_backup_that_fails_needs_the_owner_before_it_is_overdue(start):
    rig = await start("small-ctk", backup=["on-connect"])
    rig.sim.go_busy(50)
    await asyncio.sleep(45)
    assert "stayed busy" in (await needs(rig))["failing"]
    await asyncio.sleep(60)
    assert await needs(rig) == {}


async def test_a_backup_that_is_about_to_catch_up_raises_no_alarm(start, told):
    rig = await start("jv-1080", backup=NIGHTLY, top=told.top)
    rig.clock_offset += 30 * DAY
    await rig.crash()
    await asyncio.sleep(200)
    assert (await backups(rig), told()) == (["succeeded"], [])


async def test_a_hold_needs_the_owner_until_it_is_released(start, told, monkeypatch):
    monkeypatch.setattr("sysexd.health.needs.REMINDER", 600)
    rig = await start("small-ctk", top=told.top)
    await rig.backup()
    rig.sim.wipe()
    await rig.backup()
    await asyncio.sleep(700)
    assert [each["event"] for each in told()] == ["flagged", "held"]
    assert "problem" in [
        each["verdict"] for each in await rig.call("daemon.diagnose") if each["subject"] == "it"
    ]
    await rig.ask("snapshots.update", snapshot=1, held=False)
    assert await needs(rig) == {}


@pytest.mark.parametrize(
    ("command", "stalled", "complaint"),
    [
        (["/no/such"], False, "cannot be run"),
        (["false"], False, "exited with 1"),
        (["true"], True, "took over 60 s"),
    ],
)
async def test_a_hook_that_fails_or_hangs_is_reported(start, command, stalled, complaint):
    rig = await start("small-roland", top={"on_problem": command})
    [check] = [
        each for each in await rig.call("daemon.diagnose") if each["subject"] == "on_problem"
    ]
    assert (check["verdict"] == "problem") == (command == ["/no/such"])
    rig.stalled = stalled
    assert complaint in (await rig.call("daemon.test_alarm"))["message"]
    assert complaint in (await needs(rig))["on-problem"]
    await rig.backup()


async def test_a_test_event_reaches_the_hook(start, told):
    rig = await start("small-roland", top=told.top)
    assert (await rig.call("daemon.test_alarm"))["verdict"] == "ok"
    assert [each["event"] for each in told()] == ["test"]


async def test_a_stop_while_the_hook_hangs_is_not_lost(start):
    rig = await start("small-roland", top={"on_problem": ["true"]})
    rig.stalled, rig.sim.on = True, False
    await rig.job("backup.start", "failed")
    await asyncio.sleep(1)
    await asyncio.wait_for(rig.stop(), alarm.TIMEOUT / 2)


@pytest.mark.parametrize("restart", [True, False])
@pytest.mark.parametrize("switched_on", [True, False])
async def test_a_backup_made_under_a_clock_far_ahead_is_distrusted(start, restart, switched_on):
    rig = start.prepare("small-roland", backup=NIGHTLY)
    rig.clock_offset += 3650 * DAY
    await rig.start()
    await rig.backup()
    rig.clock_offset, rig.sim.on = EPOCH, switched_on
    await asyncio.sleep(60)
    rig.clock_offset += 8 * DAY
    if restart:
        await rig.crash()
    await asyncio.sleep(60)
    assert len(await backups(rig)) == 1 + switched_on
    assert ("overdue" in await needs(rig)) != switched_on
    await rig.crash()
    await asyncio.sleep(60)
    assert len(await backups(rig)) == 1 + switched_on


@pytest.mark.parametrize("schedule", ["30 2 * * *", "0,30 2 * * *", "30 1-3 * * *"])
async def test_a_start_in_the_repeated_hour_brings_one_backup(start, schedule):
    berlin = ZoneInfo("Europe/Berlin")
    rig = start.prepare("small-roland", backup=["on-connect", schedule], zone=berlin)
    rig.clock_offset = datetime(2030, 10, 27, 2, 10, fold=1, tzinfo=berlin).timestamp()
    await rig.start()
    await asyncio.sleep(40 * 60)
    assert await backups(rig) == ["succeeded"]


@pytest.mark.parametrize(
    "place",
    [
        "sysexd.engine.port_registry.PortRegistry.scan",
        "sysexd.health.needs.NeedsWatch._look",
        "sysexd.schedule.watcher.Watcher._step",
    ],
)
async def test_a_background_task_that_crashes_is_seen_and_goes_on(start, told, monkeypatch, place):
    rig = await start("small-roland", backup=["on-connect"], top=told.top)
    await asyncio.sleep(10)
    with monkeypatch.context() as broken:
        broken.setattr(place, lambda *_: 1 / 0)
        await asyncio.sleep(40)
    for rig.cable.plugged in (False, True):
        await asyncio.sleep(320)
    assert "ZeroDivisionError" in (await needs(rig))["internal"]
    assert [each["event"] for each in told()] == ["internal"]
    assert await backups(rig) == ["succeeded"] * 2


async def test_a_listener_that_crashes_does_not_keep_a_job_from_ending(start):
    rig = await start("small-roland")
    rig.daemon.core.events.listeners.insert(0, lambda _: 1 / 0)
    await rig.backup()
    assert "internal" in await needs(rig)
