"""Holding a port only as needed, other programs' having it, and ports that break."""

import asyncio

import pytest
import structlog

from sysexd.ports.transport import LOST_INPUT, in_use, relay
from tests.helpers import fails, hexa
from tests.rig import HOUR, RecordingTransport, now


class Card(RecordingTransport):
    """Like a sound card's port, it is one program's at a time, and takes a while to close."""

    on_demand = True
    held = taken = False
    #: Whether `taken` shows without an attempt to open it.
    telltale = True
    drain = 0.05
    opens = 0
    overheard = False

    def overhear(self, receiver):
        assert not self.held
        self.overheard, self.cable.to_computer = True, receiver.heard

    def stop_overhearing(self):
        if self.overheard:
            self.overheard, self.cable.to_computer = False, None

    def find(self):
        self.check()

    def check_free(self):
        if self.taken and self.telltale:
            raise in_use("the card")

    def open(self, receiver):
        assert not self.held, "opened before the last close was over"
        assert not self.overheard, "opened while its own input was held"
        if self.taken:
            raise in_use("the card")
        super().open(receiver)
        self.held = True
        self.opens += 1

    def close(self):
        super().close()
        self.closing = asyncio.ensure_future(self._let_go())

    async def _let_go(self):
        await asyncio.sleep(self.drain)
        self.held = False


def on_a_card(start, model="small-roland", **settings):
    rig = start.prepare(model, **settings)
    [address] = rig.transports
    rig.transports[address] = Card(rig.cable)
    return rig


def port_of(rig, name="it"):
    return rig.daemon.instruments[name].port


async def jobs(rig):
    return [(job["trigger"], job["state"]) for job in reversed(await rig.ask("jobs.list"))]


async def play(rig, seconds):
    for _ in range(seconds):
        rig.cable.play(hexa("90 3C 40"))
        await asyncio.sleep(1)


async def test_a_port_is_free_except_during_work_and_is_still_seen_to_come_and_go(start):
    rig = await on_a_card(start).start()
    for rig.cable.plugged, presence in (
        (True, "connected"),
        (False, "absent"),
        (True, "connected"),
    ):
        await asyncio.sleep(3)
        assert ((await rig.status())["presence"], rig.transport.opens) == (presence, 0)
    await rig.backup()
    assert (rig.transport.opens, rig.transport.held) == (1, False)


async def test_waiting_requests_share_one_open_and_a_late_one_waits_for_the_close(start):
    rig = await on_a_card(start).start()
    rig.transport.drain = 1.3
    first = asyncio.gather(*(rig.ask("midi.send", messages=["C0 01"]) for _ in range(5)))
    await asyncio.sleep(0.5)
    assert (len(rig.sent), rig.transport.opens) == (5, 1)
    await rig.ask("midi.send", messages=["C0 02"])
    await first
    assert (len(rig.sent), rig.transport.opens, rig.transport.held) == (6, 2, False)


async def test_a_cancelled_job_lets_go(start):
    rig = await on_a_card(start, "jv-1080").start()
    job = await rig.ask("backup.start")
    await asyncio.sleep(1)
    assert rig.transport.held
    await rig.call("jobs.cancel", id=job["id"])
    await asyncio.sleep(0.5)
    assert not rig.transport.held


async def test_a_tap_holds_the_port_through_a_close_and_a_replug(start):
    rig = await on_a_card(start).start()
    seen = []

    def tap(_, frame):
        seen.append(frame.data)

    port_of(rig).add_tap(tap)
    port_of(rig).remove_tap(tap)
    port_of(rig).add_tap(tap)
    await asyncio.sleep(0.1)
    await play(rig, 1)
    for rig.cable.plugged in (False, True):
        await asyncio.sleep(2)
    await play(rig, 1)
    port_of(rig).remove_tap(tap)
    await asyncio.sleep(0.1)
    assert (seen, rig.transport.held) == ([hexa("90 3C 40")] * 2, False)


async def test_an_automatic_backup_listens_first_and_goes_on_hearing_the_player(start):
    rig = await on_a_card(start, backup=["on-connect"]).start()
    # No note falls into the moment for which the probe holds the port.
    await asyncio.sleep(0.5)
    await play(rig, 60)
    [job] = await rig.ask("jobs.list")
    # The one message is the probe.
    assert (job["progress"]["waiting"], len(rig.sent)) == ("someone is playing", 1)
    await asyncio.sleep(20)
    assert (await jobs(rig), rig.transport.held) == ([("on-connect", "succeeded")], False)


@pytest.mark.parametrize("telltale", [True, False])
async def test_another_programs_turns_are_a_state_and_cause_no_backups(start, telltale):
    rig = await on_a_card(start, backup=["on-connect"]).start()
    rig.transport.telltale = telltale
    await asyncio.sleep(10)
    for _ in range(5):
        rig.transport.taken = True
        await asyncio.sleep(60)
        status = await rig.status()
        assert (status["presence"], status["port_reason"]) == ("on", "in-use")
        with fails("port-unavailable", "Another program has the card"):
            await rig.ask("midi.send", messages=["C0 01"])
        rig.transport.taken = False
        await asyncio.sleep(2)
        assert (await rig.status())["port_reason"] == ""
        await asyncio.sleep(60)
    assert await jobs(rig) == [("on-connect", "succeeded")]


@pytest.mark.parametrize("telltale", [True, False])
async def test_a_backup_that_was_kept_out_runs_when_the_port_is_free(start, telltale):
    rig = on_a_card(start, backup=["on-connect"])
    rig.transport.taken, rig.transport.telltale = True, telltale
    await rig.start()
    with structlog.testing.capture_logs() as logged:
        await asyncio.sleep(2 * HOUR)
    assert sum("port" in each for each in logged) <= 1 and await jobs(rig) == []
    rig.transport.taken = False
    await asyncio.sleep(10)
    assert await jobs(rig) == [("on-connect", "succeeded")]


@pytest.mark.parametrize(("kept_out", "done"), [(600, True), (HOUR + 10, False)])
async def test_a_job_that_loses_the_port_after_its_probe_waits_but_not_for_ever(
    start, kept_out, done
):
    rig = await on_a_card(start, backup=["on-connect"]).start()
    await rig.until(lambda: rig.sent and rig.transport.closing)
    rig.transport.taken = True
    await asyncio.sleep(5)
    [job] = await rig.ask("jobs.list")
    assert job["progress"]["waiting"] == "another program has the port"
    await asyncio.sleep(kept_out)
    rig.transport.taken = False
    assert ((await rig.call("jobs.wait", id=job["id"]))["state"] == "succeeded") == done


async def test_settings_are_sent_again_once_a_port_that_came_back_taken_is_free(start):
    rig = await on_a_card(start, "p61-kbd", resend_on_connect=True).start()
    await rig.ask("params.set", values={"key-shift": 40})
    rig.cable.plugged, rig.transport.taken = False, True
    await asyncio.sleep(5)
    rig.sent.clear()
    rig.cable.plugged = True
    await asyncio.sleep(60)
    rig.transport.taken = False
    await asyncio.sleep(5)
    assert rig.sent and await jobs(rig) == [("on-connect", "succeeded")]


async def test_damage_is_remembered_while_the_port_is_let_go_and_forgotten_at_a_replug(start):
    rig = await on_a_card(start).start()

    async def requests():
        before = len(rig.sent)
        await rig.backup()
        return len(rig.sent) - before

    once = await requests()
    job = await rig.ask("receive.start")
    await asyncio.sleep(1)
    rig.cable.play(LOST_INPUT)
    await rig.call("jobs.wait", id=job["id"])
    for rig.transport.taken in (True, False):
        await asyncio.sleep(2)
    assert await requests() > once
    for rig.cable.plugged in (False, True):
        await asyncio.sleep(2)
    assert await requests() == once


async def test_what_a_device_kept_while_nobody_listened_is_no_part_of_a_dump(start):
    rig = await on_a_card(start, "generic", link="usb", requests=["F0 7D 00 F7"]).start()
    really_open, stale = rig.transport.open, hexa("F0 7D 55 F7")

    def open_with_leftovers(receiver):
        really_open(receiver)
        asyncio.get_running_loop().call_later(0.002, receiver.heard, stale)

    await rig.backup()
    clean = len(rig.sent)
    rig.transport.open = open_with_leftovers
    await rig.backup()
    assert len(rig.sent) == 2 * clean


def bug(*_):
    raise RuntimeError("boom")


@pytest.mark.parametrize("broken", ["find", "check", "check_free", "open"])
async def test_a_bug_in_one_ports_scan_is_its_problem_and_nobody_elses(start, broken):
    units = {name: {"model": "small-roland", "backup": ["on-connect"]} for name in ("it", "other")}
    rig = start.prepare(instruments=units)
    address = rig.config.instruments["it"].address
    rig.transports[address] = Card(rig.cable)
    other = rig.transport_of("other").cable
    other.plugged = False
    setattr(rig.transport, broken, bug)
    with structlog.testing.capture_logs() as logged:
        await rig.start()
        await asyncio.sleep(5)
        other.plugged = True
        await asyncio.sleep(60)
    assert [str(each["exc_info"]) for each in logged if "exc_info" in each] == ["boom"]
    status = await rig.status()
    assert await jobs(rig) == []
    assert status["port_reason"] == "internal" and "RuntimeError: boom" in status["port_problem"]
    assert len(await rig.call("snapshots.list", instrument="other")) == 1
    delattr(rig.transport, broken)
    await asyncio.sleep(60)
    assert await jobs(rig) == [("on-connect", "succeeded")]


async def test_a_bug_in_polling_ends_the_job_and_is_no_replug(start):
    rig = await start("jv-1080")
    appeared_at, job = port_of(rig).appeared_at, await rig.ask("backup.start")
    await asyncio.sleep(1.5)
    relay(bug, port_of(rig).link)
    assert (await rig.status())["port_reason"] == "internal"
    assert "boom" in (await rig.call("jobs.wait", id=job["id"]))["error"]["message"]
    await asyncio.sleep(2)
    assert ((await rig.status())["port_reason"], port_of(rig).appeared_at) == ("", appeared_at)


async def test_a_bug_in_closing_or_in_an_observer_does_not_end_hotplug(start):
    rig = await start("small-roland")
    rig.transport.close = bug
    port_of(rig).observers.insert(0, bug)
    for rig.cable.plugged, presence in ((False, "absent"), (True, "connected")):
        await asyncio.sleep(2)
        assert (await rig.status())["presence"] == presence


async def test_a_slow_port_may_take_long_over_a_message_but_a_stuck_one_is_given_up(start):
    rig = await start("generic", link="usb")
    write, data = rig.transport.write, b"\xf0" + bytes(400) + b"\xf7"
    rig.transport.write = lambda rest: write(rest[:1]) if len(rig.sent) < now() * 20 else 0
    await rig.job("send.start", data=data)
    assert b"".join(rig.sent) == data
    rig.transport.write = lambda _: 0
    assert "no more bytes" in (await rig.job("send.start", "failed", data=data))["error"]["message"]


async def test_after_playing_holds_only_the_input_and_backs_up_once_it_is_quiet(start):
    rig = await on_a_card(start, backup=["after-playing"]).start()
    await asyncio.sleep(HOUR)
    opens = rig.transport.opens
    assert (rig.transport.overheard, rig.transport.held, await jobs(rig)) == (True, False, [])
    for played in (1, 2):
        rig.sim.damage(["patch/1"])
        await play(rig, 30)
        await asyncio.sleep(100)
        await play(rig, 1)
        await asyncio.sleep(110)
        assert rig.transport.opens == opens
        await asyncio.sleep(HOUR)
        assert await jobs(rig) == [("after-playing", "succeeded")] * played
        assert await rig.stored() == rig.sim.memory and rig.transport.overheard
        opens = rig.transport.opens


async def test_after_playing_outlasts_a_replug_and_an_instrument_that_was_off(start):
    rig = on_a_card(start, backup=["after-playing"])
    rig.sim.on = False
    await rig.start()
    for rig.cable.plugged in (False, True):
        await asyncio.sleep(20)
    rig.sim.on = True
    await play(rig, 3)
    await asyncio.sleep(200)
    assert await jobs(rig) == [("after-playing", "succeeded")]


async def test_the_input_is_not_held_unless_asked_for(start):
    rig = await on_a_card(start, backup=["on-connect"]).start()
    await asyncio.sleep(20)
    assert not rig.transport.overheard


async def test_all_that_is_on_is_backed_up_side_by_side(start):
    models = {
        "a": "jv-880",
        "b": "jv-880",
        "off": "k4",
        "gone": "m1",
        "panel": "d-50",
        "mute": "p61-kbd",
    }
    rig = await start(instruments=models)
    rig.sims["off"].on = rig.transport_of("gone").cable.plugged = False
    started = await rig.call("backup.all")
    began = now()
    assert [bool(each["job"]) for each in started] == [True, True] + [False] * 4
    assert [each["skipped"] for each in started[2:4]] == [
        "It does not answer.",
        "It is not plugged in.",
    ]
    for each in started[:2]:
        assert (await rig.call("jobs.wait", id=each["job"]["id"]))["state"] == "succeeded"
    assert now() - began < 20 and not any(each["failed"] for each in started)
