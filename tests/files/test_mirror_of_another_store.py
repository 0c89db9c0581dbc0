"""A mirror outlives its store: no other overwrites it, and another can take it in."""

import asyncio
import json
import shutil

import pytest

from sysexd.copies import sources
from tests.rig import DAY
from tests.write_helpers import needs_of, receive, verdict_of


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


async def lose_the_store(rig):
    await rig.stop()
    shutil.rmtree(rig.config.state_dir)
    rig.clock_offset += DAY
    await rig.start()
    await asyncio.sleep(1)


async def take_in(rig):
    backups = sources.mirrored_in(rig.config.mirror)
    return [await rig.call("snapshots.take_in", **each.params()) for each in backups]


def as_an_earlier_release_wrote_it(folder):
    for path in folder.rglob("sysexd-mirror.json"):
        keys = ("instrument", "model", "snapshot", "created", "flagged", "files")
        path.write_text(json.dumps({key: json.loads(path.read_text())[key] for key in keys}))


@pytest.mark.parametrize("model", ["small-roland", "small-ctk"])
@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("wipe_was_mirrored", [False, True])
async def test_a_new_store_leaves_it_and_offers_to_take_it_in(
    start, model, is_old, wipe_was_mirrored
):
    rig = await start(model, top={"mirror": "mirror"})
    sounds = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.wipe()
    if wipe_was_mirrored:
        await rig.backup()
    if is_old:
        as_an_earlier_release_wrote_it(rig.config.mirror)
    mirrored = files_in(rig.config.mirror)
    await lose_the_store(rig)
    for _ in range(2):
        [need] = (await rig.call("daemon.status"))["needs"]
        assert need["remedies"] == [{"action": "recover", "folder": str(rig.config.mirror)}]
        await rig.job("backup.start", "partial")
    assert files_in(rig.config.mirror) == mirrored

    taken = await take_in(rig)
    assert [each["id"] for each in await take_in(rig)] == [each["id"] for each in taken]
    await asyncio.sleep(1)
    assert await needs_of(rig) == ["held"]
    assert (await rig.status())["last_good_backup"][:10] == "2030-01-01"
    assert (await rig.restore("latest"))["result"]["verified"] and rig.sim.memory == sounds
    await rig.backup()
    assert await verdict_of(rig) == ("safe", None) and await needs_of(rig) == []
    assert [path.name for path in rig.config.mirror.iterdir()] == ["it"]


@pytest.mark.parametrize(
    "model", ["small-ctk", "small-nameless", "small-banks", "small-blind", "generic"]
)
async def test_what_is_taken_in_is_what_was_backed_up(start, model):
    rig = await start(model, top={"mirror": "mirror"})
    await (receive(rig) if model in ("small-blind", "generic") else rig.backup())
    before = (await rig.ask("snapshots.read"))["items"]
    await lose_the_store(rig)
    await take_in(rig)
    assert (await rig.ask("snapshots.read"))["items"] == before


async def test_a_mirror_with_a_damaged_file_gives_the_rest_but_no_good_backup(start):
    rig = await start("small-roland", top={"mirror": "mirror"})
    await rig.backup()
    next(rig.config.mirror.glob("it/patch-001*")).write_bytes(b"")
    await lose_the_store(rig)
    [taken] = await take_in(rig)
    assert set(await rig.stored(taken["id"])) == {"patch/2", "system"}
    assert await verdict_of(rig) == ("unsafe", "no-backup")


async def test_an_older_copy_of_the_store_does_not_overwrite_a_newer_mirror(start):
    rig = await start("small-roland", top={"mirror": "mirror"})
    await rig.backup()
    older = rig.store.database.path.read_bytes()
    rig.sim.damage(["patch/1"])
    await rig.backup()
    mirrored = files_in(rig.config.mirror)
    await rig.stop()
    (rig.config.state_dir / "store.sqlite3").write_bytes(older)
    await rig.start()
    rig.sim.damage(["patch/2"])
    await rig.job("backup.start", "partial")
    assert files_in(rig.config.mirror) == mirrored


@pytest.mark.parametrize(
    ("name", "folder"),
    [("あ" * 29, "あ" * 29), ("Синт/1", "Синт%2F1"), ("🎹" * 64, "🎹" * 47 + "~")],
)
async def test_a_name_in_any_script_has_a_readable_folder_that_fits(start, name, folder):
    rig = await start(instruments={name: "small-roland"}, top={"mirror": "mirror"})
    await rig.backup()
    rig.sim.wipe()
    await rig.backup()
    first, held = sorted(path.name for path in rig.config.mirror.iterdir())
    assert first.startswith(folder) and held == f"{first}.held-1"
    assert {each.instrument for each in sources.mirrored_in(rig.config.mirror)} == {name}


async def test_a_folder_that_an_earlier_release_named_is_renamed(start):
    rig = await start(instruments={"Синт": "small-roland"}, top={"mirror": "mirror"})
    await rig.backup()
    (rig.config.mirror / "Синт").rename(rig.config.mirror / "%D0%A1%D0%B8%D0%BD%D1%82")
    as_an_earlier_release_wrote_it(rig.config.mirror)
    await rig.backup()
    assert [path.name for path in rig.config.mirror.iterdir()] == ["Синт"]


@pytest.mark.parametrize("is_old", [False, True])
async def test_a_folder_whose_backup_was_pruned_is_still_the_stores_own(start, is_old):
    rig = await start("small-roland", top={"mirror": "mirror"})
    await rig.backup()
    shutil.copytree(rig.config.mirror / "it", rig.config.mirror / "its old name")
    await rig.backup(label="one")
    await rig.backup(label="two")
    assert (await rig.ask("snapshots.prune", keep_last=1))["removed"] == [1]
    if is_old:
        as_an_earlier_release_wrote_it(rig.config.mirror)
        rig.store.database.sql.execute("DELETE FROM pruned")
    await rig.crash()
    await asyncio.sleep(1)
    assert await needs_of(rig) == []


async def test_an_owners_model_file_in_utf_16_goes_into_the_mirror(start):
    rig = await start("small-roland", top={"mirror": "mirror"})
    [path] = rig.config.model_files()
    path.write_text(text := path.read_text(), "utf-16")
    await rig.backup()
    [backup] = sources.mirrored_in(rig.config.mirror)
    assert backup.manifest.model_files == {path.name: text}
