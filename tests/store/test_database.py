"""A store's file that is damaged, full, foreign or half migrated."""

import pytest

from sysexd.store import schema
from tests.helpers import fails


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
