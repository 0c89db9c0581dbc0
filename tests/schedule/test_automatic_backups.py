import asyncio
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import structlog

from sysexd.schedule.timetable import Timetable
from tests.helpers import fails, hexa
from tests.rig import DAY, HOUR

DEFAULT = ["on-connect", "0 3 * * *"]
BERLIN = ZoneInfo("Europe/Berlin")


async def triggers(rig):
    return [job["trigger"] for job in reversed(await rig.ask("jobs.list"))]


async def test_it_backs_up_on_connect_and_on_schedule_and_only_reads(start):
    rig = await start("small-roland", backup=DEFAULT)
    await asyncio.sleep(10)
    rig.clock_offset += 14 * HOUR + 55 * 60
    await asyncio.sleep(240)
    assert await triggers(rig) == ["on-connect"]
    await asyncio.sleep(120)
    assert await triggers(rig) == ["on-connect", "schedule"]
    [snapshot] = await rig.ask("snapshots.list")
    assert (snapshot["checks"], snapshot["checked"][:16]) == (2, "2030-01-02T03:00")
    assert (await rig.status())["next_run"] == "2030-01-03T03:00:00Z"
    assert {frame[5] for frame in rig.sent} == {0x11}


async def test_without_triggers_it_sends_nothing(start):
    rig = await start("cdp-220r")
    await asyncio.sleep(600)
    assert (rig.sent, (await rig.status())["presence"]) == ([], "connected")


@pytest.mark.parametrize("off", ["behind DIN", "unplugged"])
async def test_missed_runs_happen_once_at_the_next_appearance_and_off_is_no_error(start, off):
    rig = start.prepare("small-roland", backup=["0 3 * * *"])
    rig.sim.on, rig.cable.plugged = False, off == "behind DIN"
    await rig.start()
    await asyncio.sleep(10)
    with structlog.testing.capture_logs() as logged:
        for _ in range(10):
            rig.clock_offset += DAY
            await asyncio.sleep(100)
    status = await rig.status()
    assert [(each["event"], each["log_level"]) for each in logged] == [("overdue", "info")]
    assert await triggers(rig) == []
    assert (status["presence"], status["overdue"]) == (
        "off" if rig.cable.plugged else "absent",
        True,
    )
    rig.sim.on = rig.cable.plugged = True
    await asyncio.sleep(600)
    assert (await triggers(rig), (await rig.status())["overdue"]) == (["schedule"], False)


async def test_a_run_missed_while_the_daemon_was_down_is_caught_up_once(start):
    rig = await start("small-roland", backup=["0 3 * * *"])
    rig.clock_offset += 3 * DAY
    for _ in range(2):
        await rig.crash()
        await asyncio.sleep(60)
    assert await triggers(rig) == ["schedule"]


async def test_power_on_behind_din_is_noticed(start):
    rig = await start("small-roland", backup=["on-connect"])
    for rig.sim.on in (True, False, True):
        await asyncio.sleep(40)
    assert await triggers(rig) == ["on-connect"] * 2


@pytest.mark.parametrize(("plugged_for", "most"), [(1.5, 1), (6, 7)])
async def test_a_flapping_cable_causes_no_storm(start, plugged_for, most):
    rig = await start("small-roland", backup=DEFAULT)
    for _ in range(100):
        rig.sim.memory["system"] = rig.sim.seven_bit_noise(30)
        for rig.cable.plugged, seconds in ((False, 1.5), (True, plugged_for)):
            await asyncio.sleep(seconds)
    await asyncio.sleep(700)
    assert len(await triggers(rig)) <= most
    assert await rig.stored() == rig.sim.memory


async def test_a_failing_backup_is_retried_ever_more_rarely(start):
    rig = start.prepare("small-ctk", backup=DEFAULT)
    rig.sim.go_busy(DAY)
    await rig.start()
    await asyncio.sleep(HOUR)
    assert len(await triggers(rig)) == 4
    assert "stayed busy" in (await rig.status())["last_problem"]


async def test_an_automatic_backup_waits_for_the_player_and_gives_way_between_items(start):
    rig = await start("jv-1080", backup=["on-connect"])

    async def play(seconds):
        for _ in range(seconds):
            rig.cable.play(hexa("90 3C 40"))
            await asyncio.sleep(1)

    await play(30)
    [job] = await rig.ask("jobs.list")
    assert (job["progress"]["waiting"], len(rig.sent)) == ("someone is playing", 1)
    await asyncio.sleep(15)
    await asyncio.wait_for(rig.ask("params.get", names=["patch.name"]), 0.5)
    await play(1)
    sent = len(rig.sent)
    await play(20)
    assert len(rig.sent) == sent > 100
    assert (await rig.call("jobs.wait", id=job["id"]))["state"] == "succeeded"


async def test_a_backup_that_gave_way_to_a_write_starts_over(start):
    rig = await start("jv-1080", backup=["on-connect"])
    await asyncio.sleep(10)
    await rig.ask("memory.write", address="11 00 00 00", data=b"New")
    await rig.call("jobs.wait", id=1)
    assert (await rig.stored())["patch/1"].startswith(b"New")


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN).timestamp()


@pytest.mark.parametrize(
    ("first", "times"), [("2030-03-30", ["02:30", "03:00", "02:30"]), ("2030-10-26", ["02:30"] * 3)]
)
def test_a_daily_run_happens_once_across_a_change_of_daylight_saving(first, times):
    timetable = Timetable(("30 2 * * *",), False, BERLIN, local(first))
    runs = []
    for wall in range(int(local(first)), int(local(first)) + 3 * DAY, 60):
        if timetable.due(wall, 0)[1] == 0:
            timetable.backed_up(wall + 5)
            runs.append(datetime.fromtimestamp(wall, BERLIN).strftime("%H:%M"))
    assert runs == times


def test_a_clock_set_back_neither_repeats_a_run_nor_stops_them():
    timetable = Timetable(("0 3 * * *",), False, BERLIN, local("2030-06-01 03:00:05"))
    assert timetable.next_scheduled(local("2030-06-01 02:00")) == local("2030-06-02 03:00")
    assert timetable.next_scheduled(local("2020-01-01 00:00")) == local("2020-01-01 03:00")


async def test_a_reload_applies_changes_and_a_bad_one_keeps_the_old_config(start):
    rig = await start("small-roland")
    job = await rig.ask("backup.start")
    rig.config.path.write_text('[instruments.it]\nmodel = "smal-roland"\nport = "sim:"')
    with fails("config", "Did you mean 'small-roland'"):
        await rig.call("daemon.reload")
    assert "smal-roland" in (await rig.call("daemon.status"))["config_problem"]
    assert not (await rig.status())["automatic"]
    rig.config.path.write_text("")
    assert (await rig.call("daemon.reload"))["instruments"] == []
    assert (await rig.call("jobs.wait", id=job["id"]))["state"] == "succeeded"
    assert await rig.stored() == rig.sim.memory


async def test_a_replug_between_two_scans_leaves_no_dead_handle(start):
    rig = await start("small-roland", backup=["on-connect"])
    rig.transport.refresh = lambda: rig.transport.open(rig.daemon.instruments["it"].port.link)
    await asyncio.sleep(5)
    rig.cable.to_computer = None
    await rig.backup()
    rig.cable.to_computer = None
    await asyncio.sleep(20)
    assert await triggers(rig) == ["on-connect", "request", "on-connect"]
