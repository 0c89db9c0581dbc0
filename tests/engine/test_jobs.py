"""Long work is a job: listed, with progress, cancellable, and in the way of what needs quiet."""

import asyncio
import base64
import struct

import pytest

from sysex_protocols import interruption
from sysex_protocols.files import reader, smf
from sysex_protocols.instrument.assembly import Findings, Message
from sysex_protocols.sessions.session import Send
from sysexd.library import collector
from sysexd.store import check, versions
from tests.config.test_instruments import serve as serve
from tests.helpers import decoded, driver, fails
from tests.library.test_library import dx_bank, jv, zipped
from tests.rig import now


def files(*names):
    return [{"name": name, "data": jv(name)} for name in names]


async def sounds(rig):
    return (await rig.call("library.summary"))["sounds"]


async def copy_of(rig):
    return base64.b64decode((await rig.call("store.copy"))["data"])


async def put_back(rig, copy, **params):
    return await rig.call("store.restore", data=copy, size=len(copy), **params)


async def running(client):
    return (await client.call("daemon.status"))["jobs"]


def cancel_at(monkeypatch, rig, module, name, call=1):
    """Threads run inline here, so the cancellation has to come from within. Returns the calls."""
    original, calls = getattr(module, name), []

    def cancelling(*args):
        calls.append(args)
        if len(calls) == call:
            [job] = rig.daemon.core.jobs.active.values()
            job.cancel()
        return original(*args)

    monkeypatch.setattr(module, name, cancelling)
    monkeypatch.setattr("sysexd.engine.jobs.get_ident", object)
    return calls


async def test_the_store_is_not_replaced_during_a_collect(start):
    rig = await start("jv-1080")
    copy = await copy_of(rig)
    bank = b"".join(jv(f"Pad {number}") for number in range(50))
    adding = asyncio.create_task(rig.call("library.add", data=bank))
    await asyncio.sleep(0)
    with fails("busy", "collect"):
        await put_back(rig, copy)
    assert (await adding)["new"] == await sounds(rig) == 50


async def test_a_collect_in_several_lots_is_one_job_with_no_gap(start):
    rig = await start("jv-1080")
    copy, size = await copy_of(rig), len(jv("A"))
    job = await rig.call("collect.start", files=files("A", "B"), more=size)
    with fails("busy", "not ready"):
        await rig.call("collect.add", id=job["id"], files=files("C"))
    intake = await rig.call("collect.add", id=job["id"])
    assert intake["ready"] and [each["name"] for each in intake["files"]] == ["A", "B"]
    [listed] = await rig.call("jobs.list")
    progress = listed["progress"]
    assert (listed["type"], listed["state"], progress["done"]) == ("collect", "running", 2)
    assert (progress["bytes_done"], progress["bytes_total"]) == (2 * size, 3 * size)
    with fails("busy", "collect"):
        await put_back(rig, copy)
    assert len((await rig.call("sounds.export", sounds=["A"]))["files"]) == 1
    ended = (await rig.call("collect.add", id=job["id"], files=files("C")))["job"]
    assert (ended["state"], ended["result"]["new"], await sounds(rig)) == ("succeeded", 3, 3)
    late = await rig.call("collect.add", id=job["id"], files=files("D"))
    await asyncio.sleep(1)
    assert not late["ready"] and await sounds(rig) == 3 and not rig.daemon.collectors


async def test_a_collect_ends_when_its_client_is_gone(start):
    rig = await start("jv-1080")
    job = await rig.client.run("collect.start", files=files("A"), more=1)
    assert (job["error"]["cause"], job["result"]["new"]) == ("client-gone", 1)
    assert now() == pytest.approx(collector.LONGEST_PAUSE, abs=1)


async def test_progress_moves_within_a_large_file_and_ends_whole(start, monkeypatch):
    rig = await start("jv-1080")
    shown = []

    async def like_a_thread(work, *args):
        return await asyncio.sleep(0, work(*args))

    monkeypatch.setattr(asyncio, "to_thread", like_a_thread)
    monkeypatch.setattr(
        "sysexd.engine.job.Job.changed", lambda job: shown.append(job.progress.bytes_done)
    )
    large = b"".join(jv(f"Pad {number}") for number in range(420))
    box = zipped({name: jv(name) for name in "ABC"})
    given = [{"name": "large", "data": large}, {"name": "box", "data": box}]
    progress = (await rig.client.run("collect.start", files=given))["progress"]
    assert shown == sorted(shown) and any(0 < each < len(large) for each in shown)
    assert (progress["done"], progress["total"]) == (4, 4)
    assert progress["bytes_done"] == progress["bytes_total"] == len(large) + len(box)


async def test_a_cancelled_collect_keeps_whole_files_and_counts_them(start, monkeypatch):
    rig = await start("jv-1080")
    monkeypatch.setattr(collector, "_BATCH_SOUNDS", 1)
    banks = [{"name": n, "data": dx_bank(*(f"{n}{at}" for at in range(32)))} for n in "AB"]
    stored = cancel_at(monkeypatch, rig, versions, "put_blob", 40)
    job = await rig.client.run("collect.start", files=banks)
    assert (job["state"], len(stored)) == ("cancelled", 40)
    assert job["result"]["new"] == await sounds(rig) == 32
    assert (await rig.call("store.check"))["blobs"] == 32
    again = await rig.call("library.add_many", files=banks)
    assert (again["new"], again["known"]) == (32, 32)


async def test_a_cancelled_collect_stops_in_the_middle_of_a_file(start, monkeypatch):
    rig = await start("jv-1080")
    looked_at = cancel_at(monkeypatch, rig, reader, "Message", 10)
    with fails("cancelled"):
        await rig.call("library.add", data=jv("Pad") * 100)
    assert (len(looked_at), await sounds(rig)) == (10, 0)


@pytest.fixture
def cancelled():
    token = interruption.is_cancelled.set(lambda: True)
    yield pytest.raises(interruption.Interrupted)
    interruption.is_cancelled.reset(token)


@pytest.mark.parametrize(
    "data", [jv("Pad"), jv("Pad").hex(" ").encode(), smf.write([Send(b"\xf0\x01\xf7")])], ids=len
)
def test_reading_any_format_can_be_stopped(data, cancelled):
    with cancelled:
        reader.read(data)


@pytest.mark.parametrize("model", ["jv-1080", "dx7", "cdp-220r", "ct-x3000", "p61-kbd"])
def test_assembling_in_any_family_can_be_stopped(model, cancelled):
    with cancelled:
        driver(model).assemble([Message(b"\xf0\x01\xf7", 0)], Findings())


async def test_a_cancelled_job_may_still_decode_as_it_takes_its_leave(start):
    rig = await start("dx7")

    async def work(job):
        try:
            await asyncio.sleep(60)
        finally:
            job.info.result = decoded(dx_bank("Bell")).action

    job = rig.daemon.core.jobs.start("backup", "it", work)
    await asyncio.sleep(1)
    assert (await rig.call("jobs.cancel", id=job.info.id))["result"] == "dump"


async def test_an_export_that_waits_is_listed_and_can_be_taken_back(start):
    rig = await start("jv-1080")
    await rig.call("library.add", data=jv("Pad"))
    backup = await rig.ask("backup.start")
    async with rig.daemon.heavy_work:
        export = asyncio.create_task(rig.call("sounds.export", sounds=["Pad"]))
        await asyncio.sleep(2)
        [taken_back] = await rig.call("jobs.abandon")
    assert (taken_back["type"], taken_back["state"]) == ("export", "cancelled")
    with fails("cancelled"):
        await export
    assert [each["id"] for each in await running(rig)] == [backup["id"]]


async def test_detection_is_a_job_and_lets_go_of_the_port(start):
    rig = await start("small-roland")
    copy, rig.sim.on = await copy_of(rig), False
    detection = asyncio.create_task(rig.call("instruments.detect", ports=["sim:"]))
    await asyncio.sleep(2)
    with fails("busy", "detect"):
        await put_back(rig, copy)
    [job] = await running(rig)
    await rig.call("jobs.cancel", id=job["id"])
    with fails("cancelled"):
        await detection
    sent = len(rig.sent)
    await asyncio.sleep(10)
    assert len(rig.sent) == sent
    rig.sim.on = True
    assert await rig.backup() == 1


async def test_a_cancelled_check_stops_and_blames_nothing(start, monkeypatch):
    rig = await start("jv-1080")
    await rig.call("library.add", data=b"".join(jv(f"Pad {number}") for number in range(1000)))
    hashed = cancel_at(monkeypatch, rig, check, "sha256")
    with fails("cancelled"):
        await rig.call("store.check")
    assert len(hashed) < 500 and not (await rig.call("daemon.status"))["store_problem"]
    assert (await rig.call("store.check"))["ok"]


async def test_a_slow_check_is_listed_and_writes_nothing(start, monkeypatch):
    rig = await start("jv-1080")
    run, before = rig.store.run, rig.store.database.path.read_bytes()

    async def slowly(*args):
        await asyncio.sleep(5)
        return await run(*args)

    monkeypatch.setattr(rig.store, "run", slowly)
    assert (await rig.call("store.check"))["ok"] and await copy_of(rig)
    assert [each["type"] for each in await rig.call("jobs.list")] == ["copy-store", "check"]
    assert rig.store.database.path.read_bytes() == before


async def test_a_cancelled_restore_leaves_the_store_alone(start, monkeypatch):
    rig = await start("small-roland")
    copy = await copy_of(rig)
    await rig.backup()
    cancel_at(monkeypatch, rig, check, "check")
    with fails("cancelled"):
        await put_back(rig, copy)
    assert await rig.snapshot_ids() == [1]
    assert sorted(path.name for path in rig.config.state_dir.iterdir()) == [
        "reserve",
        "store.sqlite3",
    ]


@pytest.mark.parametrize("parameter", ["accept_damage", "force"])
async def test_a_damaged_copy_is_put_back_only_when_that_is_accepted(start, parameter):
    rig = await start("small-roland")
    await rig.backup()
    copy = await copy_of(rig)
    damaged = copy.replace(b"small-roland", b"small-rolanD")
    with fails("bad-file") as caught:
        await put_back(rig, damaged)
    assert caught.value.data["remedies"] == [{"action": "accept-damage"}]
    for cause, hopeless in {
        "not-a-store": copy[:68] + b"else" + copy[72:],
        "newer-store": copy[:60] + struct.pack(">i", 999) + copy[64:],
        "unreadable-copy": copy[:5000],
    }.items():
        with fails("bad-file") as caught:
            await put_back(rig, hopeless, **{parameter: True})
        assert caught.value.data["cause"] == cause and ".incoming" not in caught.value.message
    assert (await put_back(rig, damaged, **{parameter: True}))["snapshots"] == 1


TWO = """\
state_dir = "state"
[instruments.quick]
model = "jv-880"
port = "sim:"
backup = []
[instruments.slow]
model = "k4"
port = "sim:"
backup = []
"""


@pytest.mark.parametrize("name", ["quick", "slow"])
async def test_no_instrument_is_renamed_while_back_up_all_waits(serve, name):
    client = await serve(TWO)
    async with client.caller.daemon.instrument("slow").turn():
        everything = asyncio.create_task(client.call("backup.all"))
        await asyncio.sleep(5)
        [job] = await running(client)
        assert (job["progress"]["done"], job["progress"]["total"]) == (1, 2)
        with fails("busy", "backup-all"):
            await client.call("instruments.rename", instrument=name, name="new")
    for each in await everything:
        assert (await client.call("jobs.wait", id=each["job"]["id"]))["state"] == "succeeded"
    await client.call("instruments.rename", instrument=name, name="new")
    filed = {each["instrument"] for each in await client.call("snapshots.list")}
    assert filed == {"quick", "slow", "new"} - {name}


async def test_back_up_all_starts_nothing_once_it_is_cancelled(serve):
    client = await serve(TWO)
    async with client.caller.daemon.instrument("slow").turn():
        everything = asyncio.create_task(client.call("backup.all"))
        await asyncio.sleep(5)
        await client.call("jobs.cancel", id=(await running(client))[0]["id"])
    with fails("cancelled"):
        await everything
    await asyncio.sleep(60)
    assert [each["type"] for each in await client.call("jobs.list")] == ["backup-all"]
