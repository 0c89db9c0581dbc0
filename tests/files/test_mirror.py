"""The folder of plain files that follows the latest backup."""

import json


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


async def test_the_mirror_keeps_a_held_backup_until_it_is_released(start, tmp_path):
    rig = await start("small-roland", top={"mirror": "mirror"})
    await rig.backup()
    good = {path.name: path.read_bytes() for path in (tmp_path / "mirror/it").iterdir()}
    rig.store.database.sql.execute("UPDATE blobs SET data = zeroblob(length(data)) WHERE id = 1")
    rig.sim.wipe()
    await rig.backup()
    held = tmp_path / "mirror/it.held-1"
    assert {path.name: path.read_bytes() for path in held.iterdir()} == good
    assert json.loads((tmp_path / "mirror/it/sysexd-mirror.json").read_text())["snapshot"] == 2
    await rig.ask("snapshots.update", snapshot=1, held=False)
    await rig.backup()
    assert not held.exists()
