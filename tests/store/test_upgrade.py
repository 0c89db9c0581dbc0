"""Stores that the releases wrote, with each instrument left in another state.

Beside each store is what its simulators held, and digests of what they held after that release's
own `undo` and `finish`.
"""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

from sysexd.rpc.embedded import offline
from sysexd.store import Store, check
from tests.conftest import Starter
from tests.helpers import fails

FIRST, SECOND = RELEASES = "0c4b1dd", "02f3bee"
UNFINISHED = {"two-tries-casio", "moved-cut", "exact-cut", "undo-cut-twice"}
UNFINISHED |= {"load-cut", "set-loose-undo-cut", "killed-backup", "renamed"}

each_release = pytest.mark.parametrize("release", RELEASES)


def studio(release):
    return json.loads(Path(__file__).with_name(f"studio_of_{release}.json").read_text())


def write_store(directory, release, *changes):
    directory.mkdir(exist_ok=True)
    script = Path(__file__).with_name(f"studio_of_{release}.sql").read_text()
    with closing(sqlite3.connect(path := directory / "store.sqlite3")) as sql:
        sql.executescript(";".join(["PRAGMA synchronous = OFF", script, *changes]))
    return path


def prepare(start, release, names=None):
    chosen = {name: each for name, each in studio(release).items() if name in (names or [name])}
    rig = start.prepare(instruments={name: each["config"] for name, each in chosen.items()})
    rig.clock_offset += 86_400
    for name, each in chosen.items():
        sim = rig.sims[name]
        sim.memory = {slot: bytes.fromhex(data) for slot, data in each["memory"].items()}
        for key, value in each.get("parameters", {}).items():
            sim.parameters.changed[bytes.fromhex(key)] = value
    return rig


async def upgraded(start, release, *names, changes=()):
    rig = prepare(start, release, names)
    write_store(rig.config.state_dir, release, *changes)
    return await rig.start()


def digest(sim):
    changed = sim.parameters.changed if hasattr(sim, "parameters") else {}
    memory = {slot: data.hex() for slot, data in sorted(sim.memory.items())}
    parameters = {key.hex(): value for key, value in sorted(changed.items()) if key[0] == 2}
    return sha256(json.dumps([memory, parameters]).encode()).hexdigest()[:12]


def rows(path):
    with closing(sqlite3.connect(path)) as sql:
        return [sql.execute("PRAGMA user_version").fetchone(), *sql.iterdump()]


@each_release
@pytest.mark.parametrize(
    "steps",
    [
        {"undone": "restore.undo", "redone": "restore.undo"},
        {"finished": "restore.finish", "finished, undone": "restore.undo"},
    ],
    ids=["undo", "finish"],
)
async def test_undo_and_finish_do_what_the_release_did_even_after_pruning(start, release, steps):
    rig = await upgraded(start, release)
    found, wanted = {}, {}
    for rig.name, recorded in studio(release).items():
        await rig.ask("snapshots.prune", keep_last=1)
        for outcome in filter(recorded.get, steps):
            await rig.job(steps[outcome])
            found[rig.name, outcome], wanted[rig.name, outcome] = digest(rig.sim), recorded[outcome]
    assert found == wanted and len(found) >= 8


@each_release
async def test_what_was_unfinished_still_is(start, release):
    rig = await upgraded(start, release)
    unfinished = {each["name"] for each in await rig.call("instruments.list") if each["unfinished"]}
    assert unfinished == UNFINISHED & studio(release).keys()


@each_release
async def test_now_is_what_the_instruments_hold(start, release):
    names = ["restored", "exact", "wiped-restored-casio"] + ["panel-sent"] * (release == SECOND)
    rig = await upgraded(start, release, *names, "never-backed-up", "exact-cut")
    for rig.name in names:
        stored = {k: data for k, data in rig.sim.memory.items() if not k.startswith("temporary")}
        assert await rig.stored("now") == stored
        assert not (await rig.ask("snapshots.get", snapshot="now"))["missed"]
    [sound] = await rig.call("sounds.search", instrument="never-backed-up")
    places = (await rig.call("sounds.get", sound=sound["id"]))["seen"]
    there = {p["item"] for p in places if p["now"] and p["instrument"] == "never-backed-up"}
    assert there == {"rhythm/1", "rhythm/3"}
    doubted = (await rig.call("snapshots.get", instrument="exact-cut", snapshot="now"))["missed"]
    assert {"rhythm/1", "rhythm/2", "rhythm/3"} <= set(doubted)


@each_release
async def test_the_next_backup_is_judged_as_before(start, release):
    rig = await upgraded(start, release)
    for rig.name in ("restored", "exact", "wiped-restored-casio", "hidden-wipe"):
        result = (await rig.job("backup.start"))["result"]
        is_wiped = rig.name == "hidden-wipe"
        assert (result["unchanged"], result["flagged"]) == (not is_wiped, is_wiped), rig.name


@each_release
async def test_what_was_sent_to_a_chd_is_remembered_in_order(start, release):
    rig = await upgraded(start, release, "chd")
    values = (await rig.ask("params.get"))["values"]
    assert values == {"channel": 11, "key-shift": 40, "key-priority": "higher", "bend-range": 2}


async def test_a_copy_to_a_twin_is_no_change_of_places(start):
    rig = await upgraded(start, SECOND, "twin", "b")
    assert rig.sim.memory == rig.sims["b"].memory
    assert await rig.stored(await rig.backup()) == rig.sim.memory


async def test_an_edit_that_a_killed_backup_had_taken_out_is_given_back(start):
    rig = await upgraded(start, SECOND, "killed-backup")
    edit = (await rig.stored("edit-buffer"))["edit-buffer"]
    assert rig.sim.memory["edit-buffer"] != edit
    await rig.job("restore.finish")
    assert rig.sim.memory["edit-buffer"] == edit and not (await rig.status())["unfinished"]


async def test_a_garbled_record_is_reported_and_keeps_its_snapshot(start):
    rig = await upgraded(start, SECOND, "garbled")
    with fails("store-damaged"):
        await rig.ask("restore.undo")
    assert len((await rig.call("store.check"))["problems"]) == 1
    kept = (await rig.ask("snapshots.prune", keep_last=1))["kept"]
    assert "needed for undo" in kept[0]["reasons"]
    assert (await rig.call("store.check", mend=True))["ok"]


SAVED = "(SELECT max(id) FROM snapshots WHERE instrument = 'exact-cut')"


@each_release
async def test_an_item_lost_from_what_was_saved_is_not_taken_for_an_empty_slot(start, release):
    lose = (
        f"DELETE FROM members WHERE snapshot = {SAVED} AND version IN "
        "(SELECT id FROM versions WHERE item = 'rhythm/2')"
    )
    rig = await upgraded(start, release, "exact-cut", changes=[lose])
    await rig.job("restore.finish")
    assert digest(rig.sim) == studio(release)["exact-cut"]["finished"]
    await rig.job("restore.undo", ["succeeded", "partial"])
    assert {"rhythm/2", "rhythm/3"} <= rig.sim.memory.keys()


@pytest.mark.parametrize(
    ("release", "garbage"),
    [
        (FIRST, "x'ff00'"),
        (SECOND, "'x-1'"),
        (SECOND, "-1e300"),
        pytest.param(FIRST, "'x-1'", marks=pytest.mark.slow),
        pytest.param(FIRST, "-1e300", marks=pytest.mark.slow),
        pytest.param(SECOND, "x'ff00'", marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_no_garbled_column_keeps_a_store_from_opening(tmp_path, release, garbage):
    path = write_store(tmp_path / "whole", release)
    with closing(sqlite3.connect(path)) as sql:
        [(count,)] = sql.execute("SELECT count(*) FROM snapshots")
        columns = sql.execute(
            "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c "
            "WHERE t.name IN ('snapshots', 'records', 'restores') AND c.name != 'id' "
            "AND c.name NOT IN ('size', 'checks', 'pinned', 'flagged', 'held', 'item_count')"
        ).fetchall()
    for table, column in columns:
        with closing(sqlite3.connect(shutil.copy(path, tmp_path))) as sql, sql:
            sql.execute("PRAGMA synchronous = OFF")
            sql.execute(f"UPDATE OR IGNORE {table} SET {column} = {garbage} WHERE rowid % 2")
        store = Store(tmp_path, reader=True)
        with closing(store.database):
            store.database.open()
            assert check.check(store).snapshots == count, (table, column)


KILLED_AT = """
import os, pathlib, signal, sys
from sysexd.store import database

connect = database._connection

def connection(path):
    sql = connect(path)
    # With so small a cache, the file itself is written to long before the commit.
    sql.execute("PRAGMA cache_size = 1")
    sql.set_trace_callback(
        lambda text: text.startswith(sys.argv[2]) and os.kill(os.getpid(), signal.SIGKILL)
    )
    return sql

database._connection = connection
database.Database(pathlib.Path(sys.argv[1]), reader=False).open()
"""


@pytest.mark.parametrize(("release", "statement"), [(FIRST, "COMMIT"), (SECOND, "INSERT INTO now")])
def test_an_upgrade_that_is_killed_leaves_the_old_store(tmp_path, release, statement):
    calm, path = (write_store(tmp_path / name, release) for name in ("calm", "killed"))
    old, old_bytes = rows(path), path.read_bytes()
    killed = subprocess.run([sys.executable, "-c", KILLED_AT, path.parent, statement], check=False)
    assert killed.returncode == -signal.SIGKILL and path.read_bytes() != old_bytes
    assert rows(shutil.copytree(path.parent, tmp_path / "copy") / path.name) == old
    for each in (calm, path):
        with closing(Store(each.parent).database) as database:
            database.open()
    # Each store draws an id of its own.
    one, other = (
        [row for row in rows(each) if 'INTO "lineage"' not in row] for each in (path, calm)
    )
    assert one == other != old


@each_release
def test_reading_an_old_store_leaves_it_as_it_is(tmp_path, release):
    config = prepare(Starter(tmp_path), release, ["exact-cut"]).config
    before = (path := write_store(config.state_dir, release)).read_bytes()
    with offline(config) as reader:
        [entry] = reader.call("operations.list", instrument="exact-cut")
        assert (entry["type"], entry["state"]) == ("restore", "unfinished")
        assert reader.call("snapshots.export", instrument="exact-cut")["files"]
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


@each_release
async def test_a_copy_of_an_old_store_can_be_put_back(start, tmp_path, release):
    rig = await prepare(start, release, ["moved-cut"]).start()
    data = write_store(
        tmp_path / "copy", release, "DELETE FROM restores WHERE instrument = 'garbled'"
    ).read_bytes()
    await rig.call("store.restore", data=data, size=len(data))
    assert (await rig.status())["unfinished"]
    await rig.job("restore.finish")
    assert digest(rig.sim) == studio(release)["moved-cut"]["finished"]


@pytest.mark.parametrize("index", ["snapshots_of_instrument", "operations_by_last_run"])
async def test_a_damaged_file_keeps_its_log_before_and_after_the_upgrade(start, index):
    rig = prepare(start, SECOND, ["moved-cut"])
    path = write_store(rig.config.state_dir, SECOND)
    if index.startswith("operations"):
        await (await rig.start()).stop()
    with closing(sqlite3.connect(path)) as sql:
        [(page,)] = sql.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (index,))
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(bytes(4096))
    await rig.start()
    await rig.job("restore.finish")
    assert digest(rig.sim) == studio(SECOND)["moved-cut"]["finished"]
    assert rig.store.database.damaged_file_note
    await rig.job("restore.undo")
    assert digest(rig.sim) == studio(SECOND)["moved-cut"]["finished, undone"]


async def test_after_a_merge_the_last_operation_is_that_of_the_name_that_stays(start):
    rig = await upgraded(start, FIRST, "restored", "exact")
    for _ in range(2):
        await rig.job("restore.undo")
    rig.name = "exact"
    await rig.job("restore.undo")
    await rig.store.run(rig.store.instrument_names.update, {}, {"restored": "exact"})
    assert len(await rig.ask("operations.list")) == 5
    assert await rig.stored("now") == rig.sim.memory
    await rig.job("restore.undo")
    assert digest(rig.sim) == studio(FIRST)["exact"]["redone"]
