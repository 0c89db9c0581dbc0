"""Dumps of which nothing is known end in the right bytes, or in an honest failure."""

import asyncio
import json
import re

import pytest

from tests.helpers import dt1, fails, hexa
from tests.odd_synth import ASK_ALL, KEEP_ALIVE, ask_slot, chatter, plug_in, select_bank
from tests.rig import now

BY_SLOT = [ask_slot(slot) for slot in range(4)]


@pytest.fixture
def synth(start):
    async def make(habits=None, requests=(ASK_ALL,), **settings):
        rig = await start("generic", requests=list(requests), **settings)
        plug_in(rig, **(habits or {}))
        return rig

    return make


def dump_of(sim, slots=None, **how):
    return b"".join(sim.message(slot, **how) for slot in slots or sorted(sim.memory))


async def imported(rig, data):
    return (await rig.ask("snapshots.import", data=data))["snapshot"]


def counted(number):
    return KEEP_ALIVE[:-3] + bytes([number // 128 % 128, number % 128, 0xF7])


CHATTER = {
    "as reported": (0.5, lambda _: KEEP_ALIVE),
    "fast": (0.05, lambda _: KEEP_ALIVE),
    "slow": (2.5, lambda _: KEEP_ALIVE),
    "two in turn": (0.4, lambda number: counted(number % 2)),
    "with a counter": (0.5, counted),
    "long": (0.8, lambda _: KEEP_ALIVE[:-1] + bytes(90) + b"\xf7"),
}


@pytest.mark.parametrize("kind", CHATTER)
async def test_keep_alive_traffic_neither_extends_a_backup_nor_enters_it(synth, kind):
    rig = await synth()
    chatter(rig, *CHATTER[kind])
    job = await rig.job("backup.start")
    assert await rig.stored() == {"dump": dump_of(rig.sim)}
    assert now() < 60 and "Left out F0 43 30 7F" in job["warnings"][0]
    rig.sim.damage([1])
    assert (await rig.restore())["result"]["verified"]


@pytest.mark.parametrize("kind", CHATTER)
@pytest.mark.parametrize("model", ["d-50", "generic"])
async def test_nor_a_panel_dump(start, model, kind):
    rig = await start(model)
    chatter(rig, *CHATTER[kind])
    job = await rig.ask("receive.start")
    await asyncio.sleep(20)
    rig.sim.dump_from_panel()
    job = await rig.call("jobs.wait", id=job["id"], timeout=50)
    assert job["state"] == "succeeded"
    stored = b"".join((await rig.stored()).values())
    assert len(stored) == (34_688 if model == "d-50" else 8 * 69)


async def test_keep_alive_alone_is_no_dump_and_no_answer(synth):
    rig = await synth(backup=["on-connect"])
    rig.sim.on = False
    chatter(rig)
    assert (await rig.job("receive.start", "failed", wait=30))["error"]["kind"] == "timeout"
    assert (await rig.job("backup.start", "failed"))["error"]["kind"] == "timeout"
    assert (await rig.status())["presence"] == "off" and now() < 70


async def test_a_units_own_repeated_message_does_not_keep_a_receive_open(start):
    rig = await start("d-50")
    chatter(rig, 0.5, lambda _: dt1("14", "00 7F 7F", [1], 0))
    job = await rig.ask("receive.start")
    rig.sim.dump_from_panel()
    assert (await rig.call("jobs.wait", id=job["id"], timeout=40))["state"] == "succeeded"


async def test_traffic_that_cannot_be_told_from_a_dump_ends_the_job_and_can_be_ignored(start):
    generic = {"model": "generic", "requests": [ASK_ALL], "port": "shared"}
    rig = await start(instruments={"it": generic, "told": generic | {"ignore": ["F0 43 30"]}})
    plug_in(rig)
    chatter(rig, 0.9, lambda _: KEEP_ALIVE[:4] + rig.sim.seven_bit_noise(20) + b"\xf7")
    assert "`ignore`" in (await rig.job("backup.start", "failed"))["error"]["message"]
    assert (await rig.job("backup.start", instrument="told"))["warnings"] == []


async def test_keep_alive_does_not_prolong_a_casios_recovery(start):
    rig = await start("small-ctk")
    chatter(rig, 0.1)
    rig.cable.tamper = lambda out, frame: (
        [] if frame[5:11] == hexa("06 03 00 00 00 00") else [frame]
    )
    await rig.job("backup.start", "partial")
    assert now() < 30


async def test_a_run_of_equal_blank_sounds_is_not_taken_for_chatter(synth):
    rig = await synth({"slots": 128, "addressing": "order"})
    rig.sim.wipe()
    rig.cable.tamper = lambda out, frame: [frame + b"\xf8" * 300 * (not out)]
    await rig.backup()
    assert len((await rig.stored())["dump"]) == 128 * 54 and now() > 25


async def test_an_unfinished_message_that_trickles_for_ever_ends_the_job(synth):
    rig = await synth()
    rig.sim.on = False
    job = await rig.ask("receive.start")
    chatter(rig, 0.5, lambda number: b"\x01" if number else b"\xf0")
    assert (await rig.call("jobs.wait", id=job["id"], timeout=30))["state"] == "failed"


@pytest.mark.parametrize("pause", [1.5, 5])
async def test_a_pause_inside_a_dump_does_not_end_it(synth, pause):
    rig = await synth({"pause_before_last": pause})
    for _ in range(2):
        await rig.backup()
        assert await rig.stored() == {"dump": dump_of(rig.sim)}
    job = await rig.ask("receive.start", quiet=1)
    await asyncio.sleep(1)
    rig.sim.dump_from_panel()
    snapshot = (await rig.call("jobs.wait", id=job["id"]))["result"]["snapshot"]
    assert await rig.stored(snapshot) == {"dump": dump_of(rig.sim)}


async def test_a_pause_that_comes_only_now_and_then_is_waited_out_too(synth):
    rig = await synth()
    await rig.backup()
    rig.sim.pause_before_last = 3
    assert (await rig.job("backup.start"))["result"]["unchanged"]


async def test_a_dump_that_has_grown_past_a_pause_is_not_cut_to_its_old_length(synth):
    rig = await synth()
    last = rig.sim.memory.pop(3)
    await rig.backup()
    rig.sim.memory[3], rig.sim.pause_before_last = last, 3
    await rig.backup()
    assert await rig.stored() == {"dump": dump_of(rig.sim)}


@pytest.mark.parametrize("size", [4104, 14_000, 37_163])
@pytest.mark.parametrize("method", ["backup.start", "receive.start"])
async def test_wire_time_is_allowed_for_where_a_message_shows_only_at_its_end(synth, size, method):
    rig = await synth()
    rig.transport.shows_unfinished = False
    parts = [hexa("F0 7D 05 00 00 00 00 F7"), b"\xf0\x7d" + bytes(size - 3) + b"\xf7"]
    rig.sim.dump_from_panel = lambda: rig.sim.stream(parts, 0.02)
    job = await rig.ask(method)
    if method == "receive.start":
        await asyncio.sleep(1)
        rig.sim.dump_from_panel()
    snapshot = (await rig.call("jobs.wait", id=job["id"]))["result"]["snapshot"]
    assert await rig.stored(snapshot) == {"dump": b"".join(parts)}


async def test_a_dump_that_could_not_go_back_through_its_port_says_so(synth):
    rig = await synth({"size": 4104})
    rig.transport.max_message = 1024
    assert "cannot be restored through this port" in (await rig.job("backup.start"))["warnings"][0]


@pytest.mark.parametrize("look_numbered", [False, True])
async def test_order_counts_where_messages_carry_no_slot(synth, look_numbered):
    rig = await synth({"addressing": "order", "slots": 16})
    if look_numbered:
        rig.sim.memory = {slot: bytes([slot]) * 48 for slot in range(16)}
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.memory |= {0: original[1], 1: original[0]}
    rig.sim.write_protected = True
    assert "another order" in (await rig.restore(expect="failed"))["error"]["message"]
    rig.sim.write_protected = False
    assert (await rig.restore())["result"]["written"] == ["dump"]
    assert rig.sim.memory == original


async def test_a_file_of_some_slots_in_any_order_is_verified_where_messages_name_theirs(synth):
    rig = await synth()
    original, snapshot = dict(rig.sim.memory), await imported(rig, dump_of(rig.sim, [3, 1]))
    rig.sim.damage([1, 3])
    assert (await rig.restore(snapshot))["result"]["verified"] and rig.sim.memory == original


@pytest.mark.parametrize("blank", [0, 2])
async def test_a_blank_slots_silence_is_recorded_and_costs_nothing_else(synth, blank):
    rig = await synth(requests=BY_SLOT, backup=["on-connect"])
    del rig.sim.memory[blank]
    await asyncio.sleep(90)
    [job] = await rig.ask("jobs.list")
    assert job["state"] == "succeeded" and ask_slot(blank) in job["warnings"][0]
    [item] = (await rig.ask("snapshots.read"))["items"]
    assert item["form"] == {"silent": f"{blank}:f07d020{blank}f7"}
    assert await rig.stored() == {"dump": dump_of(rig.sim)}


async def test_an_undo_that_cannot_blank_a_slot_again_is_partial(synth):
    rig = await synth(requests=BY_SLOT)
    await rig.backup()
    del rig.sim.memory[2]
    await rig.restore()
    job = await rig.job("restore.undo", "partial")
    assert not job["result"]["verified"] and "no way to empty" in job["warnings"][-1]


async def test_program_changes_choose_the_slot_in_a_file_and_in_a_panel_dump(synth):
    rig = await synth({"addressing": "program"}, requests=[])
    original = dict(rig.sim.memory)
    file = b"".join(bytes([0xC0, slot]) + rig.sim.message(slot) for slot in range(4))
    job = await rig.ask("receive.start")
    await asyncio.sleep(1)
    rig.sim.dump_from_panel()
    received = (await rig.call("jobs.wait", id=job["id"]))["result"]["snapshot"]
    midi_file = next(iter((await rig.exported(format="mid")).values()))
    for snapshot in (received, await imported(rig, file), await imported(rig, midi_file)):
        assert await rig.stored(snapshot) == {"dump": file}
        rig.sim.wipe()
        await rig.restore(snapshot)
        assert rig.sim.memory == original
    rig.sim.wipe()
    await rig.job("send.start", data=file)
    assert rig.sim.memory == original


async def test_a_header_that_happens_to_read_as_program_changes_is_not_kept(synth):
    rig = await synth()
    snapshot = await imported(rig, b"\0Bank\xc3\x01" + bytes(40) + dump_of(rig.sim))
    assert await rig.stored(snapshot) == {"dump": dump_of(rig.sim)}


SELECTING = {
    "declared": [
        {"select": select_bank(slot // 2), "request": ask_slot(slot % 2)} for slot in range(4)
    ],
    "just listed": [
        each for slot in range(4) for each in (select_bank(slot // 2), ask_slot(slot % 2))
    ],
    "by program change": [f"C0 0{slot} {ask_slot(0)}" for slot in range(4)],
}


@pytest.mark.parametrize("how", SELECTING)
async def test_a_select_goes_before_each_request_and_before_each_write(synth, how):
    habits = {"addressing": "program"} if "program" in how else {"banked": True}
    rig = await synth(habits, SELECTING[how])
    original = dict(rig.sim.memory)
    assert bool((await rig.job("backup.start"))["warnings"]) == (how == "just listed")
    rig.sim.wipe()
    assert (await rig.restore())["result"]["verified"] and rig.sim.memory == original


@pytest.mark.parametrize(
    ("second", "displaces"),
    [
        ("F0 43 00 00 01 1B" + " 01" * 156 + " F7", False),
        ("F0 43 00 04 20 00" + " 01" * 4097 + " F7", False),
        ("F0 43 00 09 20 00" + " 01" * 4097 + " F7", True),
    ],
    ids=["one voice", "another sort", "another bank"],
)
async def test_only_a_like_dump_displaces_a_bank(start, second, displaces):
    rig = await start("generic")

    async def receive(dump, **params):
        job = await rig.ask("receive.start", **params)
        await asyncio.sleep(1)
        rig.cable.play(hexa(dump))
        return await rig.call("jobs.wait", id=job["id"])

    await receive("F0 43 00 09 20 00" + " 02" * 4097 + " F7")
    job = await receive(second)
    assert (await rig.status())["latest"] == 1 + displaces
    assert ("does not count as latest" in job["warnings"][0]) != displaces
    assert await rig.stored(2) == {"dump": hexa(second)}
    await receive(second, force=True)
    assert await rig.stored() == {"dump": hexa(second)}


async def test_another_device_id_is_named_and_protection_is_not_blamed(synth):
    rig = await synth()
    original, snapshot = dict(rig.sim.memory), await imported(rig, dump_of(rig.sim, device=0x7F))
    rig.sim.wipe()
    job = await rig.restore(snapshot)
    assert rig.sim.memory == original and job["result"]["unverified"] == ["dump"]
    assert "at byte 2, 7F was sent and 00 read" in job["warnings"][0]
    assert "protect" not in job["warnings"][0]
    rig.sim.wipe()
    rig.sim.write_protected = True
    assert "write protect" in (await rig.restore(snapshot, "failed"))["error"]["message"]


@pytest.mark.parametrize("size", [48, 49])
async def test_an_edit_buffer_that_no_request_reads_is_only_sent(synth, size):
    rig = await synth()
    buffer = hexa("F0 7D 00 09 00") + b"\x05" * size + b"\xf7"
    job = await rig.restore(await imported(rig, buffer))
    assert rig.sim.edit_buffer == buffer and rig.sent.count(buffer) == 1
    assert (job["result"]["verified"], job["result"]["unverified"]) == (False, ["dump"])
    assert "nothing that the requests bring" in job["warnings"][0]
    assert "has stayed" in (await rig.job("restore.undo", "partial"))["warnings"][0]


@pytest.mark.parametrize(("needed", "reported"), [(0.2, 250), (0.5, 700)])
async def test_it_slows_down_and_reports_the_gap_that_worked(synth, needed, reported):
    rig = await synth()
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.wipe()
    rig.sim.needed_gap = needed
    job = await rig.restore()
    assert rig.sim.memory == original and f"gap_ms = {reported}" in job["warnings"][0]


def advice(job):
    assert "cable" not in job["error"]["message"]
    return json.loads(re.search(r"volatile = (\[.*?\])", job["error"]["message"])[1])


async def test_bytes_that_differ_in_every_dump_are_named_and_can_be_declared(synth):
    rig = await synth({"counts_dumps": True})
    rules = advice(await rig.job("backup.start", "failed"))
    assert rules == ["F0 7D 00 @ 5"]
    rig = await synth({"counts_dumps": True}, volatile=rules)
    original = dict(rig.sim.memory)
    await rig.backup()
    assert (await rig.job("backup.start"))["result"]["unchanged"]
    assert (await rig.ask("snapshots.diff"))["changes"] == []
    rig.sim.damage([2])
    assert (await rig.restore())["result"]["verified"] and rig.sim.memory == original


async def test_so_can_those_of_a_known_model(start):
    async def ticking(**settings):
        rig = await start("jd-800", **settings)

        def tick(outgoing, frame):
            data = rig.sim.memory["system"]
            rig.sim.memory["system"] = data[:3] + bytes([len(rig.sent) % 128]) + data[4:]
            return [frame]

        rig.cable.tamper = tick
        return rig, await rig.backup(items=["system"])

    rig, snapshot = await ticking()
    assert advice(await rig.restore(snapshot, "failed")) == ["system @ 3"]
    rig, snapshot = await ticking(volatile=["system @ 3"])
    assert await rig.backup(items=["system"]) == snapshot
    rig.sim.damage(["system"])
    assert (await rig.restore(snapshot))["result"]["verified"]


async def test_a_byte_that_the_instrument_alters_is_named_and_protection_is_not_blamed(start):
    rig = await start("small-roland")
    await rig.backup()
    rig.sim.wipe()
    write = rig.sim.write
    rig.sim.write = lambda address, data: write(address, b"\1" + data[1:])
    message = (await rig.restore(items=["system"], expect="failed"))["error"]["message"]
    assert "at byte 0" in message and "write protect is on" not in message


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"volatile": ["12-3"]}, "volatile: '12-3' names no bytes"),
        ({"volatile": ["dumb @ 3"]}, "volatile: .*Did you mean 'dump'"),
        ({"ignore": ["43 30"]}, "ignore: write how each message begins"),
        ({"requests": ["C0 01"]}, "requests: it has only selects"),
        ({"requests": ["90 3C 40", ASK_ALL]}, "requests: each must be"),
        ({"requests": [{"select": "C0 01"}]}, "'request' is missing"),
    ],
)
async def test_a_mistake_in_these_keys_is_named(start, settings, complaint):
    with fails("config", complaint):
        start.prepare("generic", **settings)


async def test_a_select_that_is_missed_in_every_reading_does_not_double_a_bank(synth):
    requests = [{"select": select_bank(bank), "request": ask_slot(0)} for bank in range(2)]
    rig = await synth({"banked": True}, requests)
    hear, heard = rig.sim.hear, []

    def miss_it_unless_repeated(frame, start, end):
        selects = frame[2] == 0x03
        if not selects or frame[3] == 0 or heard[-1:] == [frame]:
            hear(frame, start, end)
        heard.extend([frame] * selects)

    rig.sim.hear = miss_it_unless_repeated
    await rig.backup()
    assert await rig.stored() == {
        "dump": b"".join(hexa(select_bank(bank)) + rig.sim.message(2 * bank) for bank in range(2))
    }
