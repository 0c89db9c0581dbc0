import json
import sqlite3
from contextlib import closing

import pytest

from sysexd.store import schema
from tests.helpers import fails
from tests.rig import DAY, HOUR


async def edit_and_back_up(rig, **params):
    rig.sim.memory["patch/2"] = rig.sim.seven_bit_noise(463)
    return await rig.backup(**params)


async def test_an_unchanged_instrument_adds_no_snapshot_but_the_check_is_recorded(start):
    rig = await start("small-roland")
    await rig.backup()
    rig.clock_offset += DAY
    assert (await rig.job("backup.start", label="gig"))["result"]["unchanged"]
    [snapshot] = await rig.ask("snapshots.list")
    assert (snapshot["checks"], snapshot["checked"][:10], snapshot["label"]) == (
        2,
        "2030-01-02",
        "gig",
    )
    assert await rig.backup(label="'; DROP TABLE snapshots; --") == 2
    assert (await rig.ask("snapshots.get", snapshot="gig"))["id"] == 1
    assert (await rig.call("store.check"))["blobs"] == 3
    with fails("invalid-value", "cannot be a number"):
        await rig.backup(label="12")


async def test_the_history_of_one_item(start):
    rig = await start("small-ctk")
    await rig.backup()
    for meddle in (
        lambda: rig.sim.damage(["tone/1"]),
        lambda: rig.sim.damage(["rhythm/2"]),
        lambda: rig.sim.memory.pop("rhythm/2"),
    ):
        meddle()
        await rig.backup()
        await rig.backup(items=["tone"])
    events = await rig.ask("snapshots.history", item="rhythm/2")
    assert [(each["snapshot"], each["change"]) for each in events] == [
        (6, "removed"),
        (4, "changed"),
        (1, "added"),
    ]


async def test_diff_names_the_parameters_that_changed(start):
    rig = await start("xv-5080")
    old = await rig.backup(items=["temporary-performance"])
    await rig.ask("params.set", values={"performance.chorus.type": "delay"})
    new = await rig.backup(items=["temporary-performance", "system"])
    diff = await rig.ask("snapshots.diff", old=old, new=new)
    assert diff["changes"][0]["parameters"] == [
        {"name": "chorus.type", "old": "off", "new": "delay"}
    ]
    assert diff["not_compared"] == ["system"]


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


@pytest.mark.parametrize("model", ["small-ctk", "small-roland"])
async def test_a_wiped_instrument_does_not_age_out_its_good_backup(start, model):
    rig = await start(model, keep={"last": 1})
    original = dict(rig.sim.memory)
    good = await rig.backup()
    rig.sim.wipe()
    job = await rig.job("backup.start")
    assert job["result"]["flagged"] and f"Snapshot {good}, from before" in job["warnings"][0]
    assert "is flagged" in (await rig.restore(job["result"]["snapshot"]))["warnings"][0]
    rig.sim.memory["rhythm/1" if model == "small-ctk" else "system"] = b"\1" * 30
    await rig.backup()
    assert (await rig.stored(good), await rig.stored("latest")) == (original, rig.sim.memory)
    await rig.ask("snapshots.update", snapshot=good, held=False)
    assert (await rig.ask("snapshots.prune"))["removed"][-1] == good


async def test_a_keyboard_wiped_blank_leaves_latest_on_its_sounds(start):
    rig = await start("small-ctk")
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.wipe()
    for _ in range(2):
        rig.clock_offset += 30 * DAY
        assert await rig.backup() == 2
    await rig.crash()
    status = await rig.status()
    assert (status["latest"], status["last_good_backup"][:10]) == (1, "2030-03-02")
    await rig.restore("latest")
    assert rig.sim.memory == original


async def test_the_mirror_follows_the_latest_backup_and_spares_other_files(start, tmp_path):
    rig = await start(instruments={"../it": "small-ctk"}, top={"mirror": "mirror"})
    folder = tmp_path / "mirror" / "%2E%2E%2Fit"
    await rig.backup()
    (folder / "notes.txt").write_text("mine")
    del rig.sim.memory["rhythm/2"]
    await rig.backup(items=["tone"])
    assert json.loads((folder / "sysexd-mirror.json").read_text())["snapshot"] == 1
    await rig.backup()
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert (files.pop("notes.txt"), json.loads(files.pop("sysexd-mirror.json"))["snapshot"]) == (
        b"mine",
        3,
    )
    assert files == await rig.exported(format="folder") and len(files) == 4
    assert list(folder.parent.iterdir()) == [folder]


async def test_a_broken_mirror_does_not_cost_the_snapshot(start, tmp_path):
    (tmp_path / "mirror").write_text("a file")
    rig = await start("small-roland", top={"mirror": "mirror"})
    assert "mirror" in (await rig.job("backup.start", "partial"))["warnings"][0]
    assert await rig.stored() == rig.sim.memory


@pytest.mark.parametrize(
    ("damage", "mended"),
    [
        ("UPDATE blobs SET data = zeroblob(length(data)) WHERE id = 1", True),
        ("UPDATE blobs SET data = 'text' WHERE id = 1", True),
        ("UPDATE versions SET item = 'patch/9' WHERE id = 1", True),
        ("DELETE FROM members WHERE version = 1", True),
        ("DELETE FROM blobs WHERE id = 1", True),
        ("UPDATE snapshots SET scope = '[\"patch/1-2\"]'", False),
    ],
)
async def test_damage_to_the_store_is_found_never_restored_and_mended_by_a_backup(
    start, damage, mended
):
    rig = await start("small-roland")
    await rig.backup()
    rig.store.database.sql.execute(damage)
    check = await rig.call("store.check")
    assert (check["ok"], check["damaged_snapshots"]) == (False, [1])
    with fails("store-damaged"):
        await rig.restore()
    await rig.backup()
    assert await rig.stored() == rig.sim.memory
    assert (await rig.call("store.check"))["ok"] == mended


async def test_a_full_disk_gives_a_clear_error_and_loses_nothing(start):
    rig = await start("small-ctk")
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.store.database.sql.execute("PRAGMA max_page_count = 1")
    rig.sim.memory["rhythm/1"] = bytes(30_000)
    error = (await rig.job("backup.start", "failed"))["error"]
    assert error["kind"] == "store-full" and "Free some disk space" in error["message"]
    assert "full" in (await rig.call("daemon.status"))["store_problem"]
    assert await rig.stored() == original
    rig.store.database.sql.execute("PRAGMA max_page_count = 100000")
    await rig.backup()
    assert (await rig.call("store.check"))["ok"] and not (await rig.call("daemon.status"))[
        "store_problem"
    ]


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        (None, "is damaged"),
        ("PRAGMA user_version = 99", "newer sysexd"),
        ("PRAGMA application_id = 1", "not a sysexd store"),
    ],
)
async def test_a_store_that_is_not_ours_to_open_is_left_untouched(start, statement, advice):
    rig = await start("small-roland")
    path = rig.store.database.path
    if statement:
        rig.store.database.sql.execute(statement)
    await rig.stop()
    if not statement:
        path.write_bytes(b"garbage" * 999)
    before = path.read_bytes()
    with fails("store" if statement else "store-damaged", advice):
        await rig.start()
    assert path.read_bytes() == before


async def test_a_migration_is_whole_or_absent(start, monkeypatch):
    rig = await start("small-roland")
    await rig.backup()
    await rig.stop()
    step = ["ALTER TABLE snapshots ADD COLUMN colour TEXT", "NOT SQL"]
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
    with fails("store-damaged"):
        await rig.start()
    step.pop()
    await rig.start()
    assert await rig.stored() == rig.sim.memory


async def test_a_store_in_format_1_opens_whole(start, tmp_path, request):
    rig = start.prepare("small-ctk")
    rig.config.state_dir.mkdir()
    database = sqlite3.connect(rig.config.state_dir / "store.sqlite3")
    database.executescript((request.path.parents[1] / "store/store_format_1.sql").read_text())
    database.close()
    await rig.start()
    assert (await rig.call("store.check"))["ok"]
    assert await rig.stored("first") == {"tone/1": b"Old tone!", "rhythm/2": b"Old beat"}
    assert [job["type"] for job in await rig.ask("jobs.list")] == ["restore", "backup"]
    rig.sim.memory = await rig.stored("first")
    await rig.job("restore.undo")
    assert rig.sim.memory == {"tone/1": b"New tone!"}


async def test_unchanged_memory_is_still_unchanged_in_a_released_store(start, request):
    box = {"model": "generic", "requests": ["F0 7D 00 F7"]}
    models = {
        "older": "ctk-4000",
        "ctx": "small-ctx",
        "box": box,
        "rack": "small-roland",
        "chd": "p61-kbd",
    }
    rig = start.prepare(instruments=models)
    rig.config.state_dir.mkdir()
    with closing(sqlite3.connect(rig.config.state_dir / "store.sqlite3")) as database:
        database.executescript((request.path.parents[1] / "store/store_of_0c4b1dd.sql").read_text())
    await rig.start()
    rig.sims["box"].memory = {"sound/1": b"One", "sound/2": b"Two"}
    for name in ("older", "ctx", "rack"):
        rig.sims[name].memory = await rig.stored(instrument=name)
    assert rig.sims["older"].memory == {"rhythm/10": b"Last one, odd"}
    # The older keyboard now has more slots tried, and the CT-X's rhythm has a name.
    for number, name in enumerate(models, 1):
        assert await rig.backup(instrument=name) == number
    assert (await rig.call("store.check"))["ok"] and (await rig.status())["held"] == [1]
    await rig.job("restore.undo")
    assert rig.sim.memory == {}


async def test_garbled_job_history_does_not_stop_the_daemon(start):
    rig = await start("small-roland")
    await rig.backup()
    rig.store.database.sql.execute("UPDATE jobs SET ended = 0, record = CAST(x'7bff' AS TEXT)")
    await rig.crash()
    await rig.backup()
    assert [job["id"] for job in await rig.ask("jobs.list")] == [2]


async def test_a_garbled_schema_is_named_as_damage(start):
    rig = await start("small-roland")
    path = rig.store.database.path
    await rig.stop()
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE blobs", b"CREATE \xffABLE blobs"))
    with fails("store-damaged"):
        await rig.start()
