"""No good backup is lost: when in doubt, retention keeps."""

import base64

import pytest

from tests.helpers import fails
from tests.odd_synth import ASK_ALL, plug_in
from tests.rig import DAY


def sql(rig, statement):
    return rig.store.database.sql.execute(statement)


async def needs(rig):
    return [need["kind"] for need in (await rig.call("daemon.status"))["needs"]]


async def age(rig, days=40):
    """Enough further backups, each a little different, to age out whatever can be."""
    for _ in range(3):
        rig.clock_offset += days * DAY
        rig.sim.memory["rhythm/3"] = rig.sim.seven_bit_noise(30)
        await rig.backup()


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE blobs SET data = zeroblob(length(data)) WHERE id = 1",
        "UPDATE versions SET name = CAST(x'ff41' AS TEXT) WHERE id = 1",
        "UPDATE versions SET blob = 77 WHERE id = 1",
        "UPDATE members SET version = 77 WHERE version = 1",
        "UPDATE snapshots SET scope = '[\"rhythm/1-3' ",
        "UPDATE snapshots SET created = 1e300",
        "UPDATE snapshots SET origin = 'backuq'",
        "UPDATE snapshots SET model = 'small-ctj'",
    ],
)
@pytest.mark.parametrize("left", [{}, {"rhythm/1": b"All that is left"}], ids=["blank", "nearly"])
async def test_damage_and_then_a_wipe_prunes_nothing_of_the_good_backup(start, damage, left):
    rig = await start("small-ctk", keep={"last": 1})
    original = dict(rig.sim.memory)
    await rig.backup()
    sql(rig, damage)
    rig.sim.memory = dict(left)
    await rig.backup()
    await age(rig)
    await rig.ask("snapshots.prune")
    assert 1 in rig.store.snapshots.ids("it")
    blobs = {row[0] for row in sql(rig, "SELECT data FROM blobs")}
    assert len(blobs & set(original.values())) >= len(original) - ("zeroblob" in damage)


async def test_what_cannot_be_compared_is_held_and_a_blank_is_not_latest(start):
    rig = await start("small-ctk", keep={"daily": 30})
    await rig.backup()
    sql(rig, "UPDATE blobs SET data = zeroblob(length(data))")
    rig.sim.wipe()
    assert (await rig.job("backup.start"))["result"]["flagged"]
    status = await rig.status()
    assert (status["latest"], status["held"], await needs(rig)) == (1, [1], ["held"])


async def test_damage_that_a_backup_mends_holds_nothing(start):
    rig = await start("small-ctk")
    await rig.backup()
    sql(rig, "UPDATE blobs SET data = zeroblob(length(data)) WHERE id = 1")
    rig.sim.damage(["rhythm/3"])
    assert (await rig.job("backup.start"))["warnings"] == await needs(rig) == []


async def test_the_sound_neighbours_of_a_damaged_snapshot_stay(start):
    rig = await start("small-ctk")
    await age(rig)
    await age(rig)
    sql(rig, "UPDATE blobs SET data = x'00' WHERE id = (SELECT max(id) - 3 FROM blobs)")
    result = await rig.ask("snapshots.prune", keep_last=1)
    assert (result["removed"], result["kept"][2]) == ([5, 1], {"id": 3, "reasons": ["damaged"]})


async def test_no_flipped_bit_releases_a_hold(start):
    rig = await start("small-ctk")
    await rig.backup()
    await rig.ask("snapshots.update", snapshot=1, held=True, pinned=True)
    assert all(
        value.bit_count() > 1 for value in sql(rig, "SELECT held, pinned FROM snapshots").fetchone()
    )


async def test_most_of_one_kind_replaced_is_a_wipe_though_under_half_of_all(start):
    rig = await start("xv-5080", keep={"daily": 30}, link="usb", gap_ms=0)
    rig.sim.needed_gap = 0
    await rig.backup()
    rig.sim.memory |= {f"patch/{slot}": rig.sim.memory["patch/128"] for slot in range(1, 91)}
    assert (await rig.job("backup.start"))["result"]["flagged"]
    assert (await rig.status())["held"] == [1]


SONGS = {f"song/{slot}": b"A song %d" % slot for slot in (1, 2)}
OTHERS = {f"rhythm/{slot}": b"A beat %d" % slot for slot in range(1, 9)}
# The real keyboard has 500 slots more, and a backup would ask for each.
ONLY_SONGS_AND_RHYTHMS = """
extends = "cdp-220r"
categories = [
    { name = "song", id = 0x20, count = 10, movable = true },
    { name = "rhythm", id = 0x24, count = 10, movable = true },
]
units = []
"""


@pytest.mark.parametrize(
    ("before", "after", "flagged"),
    [
        ({"song/1": b"The only one"}, {"song/1": b"Replaced altogether"}, False),
        (SONGS, dict.fromkeys(SONGS, b"Edited"), False),
        (SONGS, {"song/1": SONGS["song/1"]}, False),
        ({"song/1": b"The only song", **OTHERS}, OTHERS, False),
        ({"song/1": b"The only one"}, {}, True),
        (SONGS, {"rhythm/1": b"New"}, True),
        (SONGS | OTHERS, OTHERS, True),
        (SONGS | OTHERS, dict.fromkeys(SONGS, bytes(99)) | OTHERS, False),
    ],
)
async def test_a_few_edits_are_no_wipe_and_a_kind_that_vanishes_is(start, before, after, flagged):
    (start.directory / "models/keyboard.toml").write_text(ONLY_SONGS_AND_RHYTHMS)
    rig = await start("keyboard")
    rig.sim.memory = dict(before)
    await rig.backup()
    rig.sim.memory = dict(after)
    assert (await rig.job("backup.start"))["result"]["flagged"] == flagged


async def test_a_small_kind_that_goes_blank_is_a_wipe_where_slots_are_never_empty(start):
    rig = await start("small-roland")
    await rig.backup()
    rig.sim.damage(["patch/1", "patch/2"])
    assert not (await rig.job("backup.start"))["result"]["flagged"]
    rig.sim.memory |= dict.fromkeys(["patch/1", "patch/2"], bytes(463))
    assert (await rig.job("backup.start"))["result"]["flagged"]


@pytest.mark.parametrize(("slots", "size"), [(1, 4096), (32, 128)], ids=["bank", "sounds"])
async def test_a_dump_of_initialised_sounds_is_a_wipe_though_most_bytes_stay(start, slots, size):
    rig = await start("generic", requests=[ASK_ALL])
    sim = plug_in(rig, slots=slots, size=size)
    await rig.backup()
    sim.damage([0])
    assert not (await rig.job("backup.start"))["result"]["flagged"]
    for slot, data in sim.memory.items():
        sim.memory[slot] = bytes(byte * (index % 4 > 0) for index, byte in enumerate(data))
    assert (await rig.job("backup.start"))["result"]["flagged"]


async def test_automatic_pruning_spares_the_last_days_and_what_they_replaced(start):
    rig = await start("small-ctk", keep={"last": 1})
    await age(rig)
    assert await rig.snapshot_ids() == [3, 2]
    for _ in range(2):
        rig.sim.damage(["tone/1"])
        await rig.restore(2, items=["tone"])
    await age(rig, days=1)
    assert await rig.snapshot_ids() == [8, 7, 6, 5, 4, 3, 2]
    rig.clock_offset += 8 * DAY
    await rig.backup()
    assert await rig.snapshot_ids() == [8, 5]


async def test_going_back_after_a_wipe_raises_no_second_alarm(start):
    rig = await start("small-roland")
    await rig.backup()
    rig.sim.wipe()
    await rig.backup()
    await rig.crash()
    assert await needs(rig) == ["held"]
    await rig.restore(1)
    await rig.ask("snapshots.update", snapshot=1, held=False)
    assert not (await rig.job("backup.start"))["result"]["flagged"]
    assert await needs(rig) == []


@pytest.mark.parametrize(
    "garbled", ["'{\"job\":2,' || x'ff'", "replace(record, '\"saved\": [4]', '\"saved\": [2]')"]
)
async def test_a_garbled_undo_record_is_found_never_followed_and_stops_nothing(start, garbled):
    rig = await start("small-roland")
    await rig.backup()
    for _ in range(3):
        rig.sim.damage(["system"])
        await rig.restore()
    sql(rig, f"UPDATE operations SET record = {garbled} WHERE id = 3")
    await rig.crash()
    assert "operation 3 is garbled" in (await rig.call("store.check"))["problems"][0]
    with fails("store-damaged", "Restore its `before-restore` snapshot"):
        await rig.job("restore.undo")
    await rig.backup()
    assert (await rig.ask("snapshots.prune", keep_last=1))["removed"] == []
    assert (await rig.call("store.check", mend=True))["ok"]


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE instruments SET first_seen = 'x'",
        "UPDATE snapshots SET missed = x'ff', checked = 'x'",
        "UPDATE operations SET instrument = CAST(x'69ff' AS TEXT)",
        "DROP TABLE jobs",
        "DROP TABLE instruments",
    ],
)
async def test_other_garbled_tables_do_not_stop_backups_either(start, damage):
    rig = await start("small-roland", backup=["0 3 * * *"], keep={"last": 1})
    await rig.backup()
    rig.sim.damage(["system"])
    await rig.restore()
    sql(rig, damage)
    await rig.crash()
    rig.sim.damage(["system"])
    await rig.backup()
    assert await rig.stored() == rig.sim.memory


async def test_a_copy_goes_back_under_the_running_daemon_and_the_old_store_is_kept(start):
    rig = await start("small-roland", backup=["0 3 * * *"])
    await rig.backup()
    copy = base64.b64decode((await rig.call("store.copy"))["data"])
    rig.sim.wipe()
    await rig.backup()
    for bad, complaint in (
        (b"", "not a store"),
        (copy[:5000], "damaged"),
        (copy.replace(b"small-roland", b"small-rolanD"), "damaged"),
    ):
        with fails("bad-file", complaint):
            await rig.call("store.restore", data=bad, size=len(bad))
    assert await rig.snapshot_ids() == [2, 1]
    assert await rig.call("store.restore", data=copy[:999], size=len(copy)) is None
    result = await rig.call("store.restore", data=copy[999:], size=len(copy), offset=999)
    assert (await rig.snapshot_ids(), (await rig.status())["latest"], await needs(rig)) == (
        [1],
        1,
        [],
    )
    names = sorted(map(str, rig.config.state_dir.iterdir()))
    assert names == [str(rig.config.state_dir / "reserve"), result["store"], result["previous"]]
    await rig.restore()


@pytest.mark.parametrize("part", ["a cell pointer", "a column's name"])
async def test_a_file_with_a_damaged_structure_is_rebuilt_before_it_is_written_to(start, part):
    rig = await start("small-roland", keep={"last": 1})
    original = dict(rig.sim.memory)
    await rig.backup()
    rig.sim.damage(["system"])
    await rig.backup(items=["system"])
    path = rig.store.database.path
    await rig.stop()
    data = bytearray(path.read_bytes())
    # The second page holds the blobs, and its fourth cell is the last backup's alone.
    data[4096 + 8 + 2 * 3 + 1 if part == "a cell pointer" else data.index(b"scope TEXT")] ^= 0x10
    path.write_bytes(data)
    await rig.start()
    rig.sim.wipe()
    await rig.backup()
    assert await rig.stored(1) == original and await rig.stored() == rig.sim.memory
    [wreck] = path.parent.glob("*.damaged-*")
    assert wreck.read_bytes() == data and "rebuilt" in await needs(rig)
    assert str(wreck) in (await rig.call("store.check"))["problems"][0]
    wreck.unlink()
    await rig.call("store.check")
    assert "rebuilt" not in await needs(rig)


@pytest.mark.parametrize(("true_id", "garbled_id"), [(1, 3), (2, 3), (3, 2), (3, 1)])
async def test_a_garbled_row_id_costs_neither_that_row_nor_the_one_it_names(
    start, true_id, garbled_id
):
    rig = await start("small-ctk")
    original = rig.sim.memory = {f"rhythm/{slot}": b"Rhythm %d" % slot for slot in (1, 2, 3)}
    await rig.backup()
    path = rig.store.database.path
    await rig.stop()
    data = bytearray(path.read_bytes())
    # A blob's cell is its size, its id, a header of four bytes, the hash and the data.
    at = data.index(b"Rhythm %d" % true_id, 4096, 8192) - 32 - 4 - 1
    assert data[at] == true_id
    data[at] = garbled_id
    path.write_bytes(data)
    await rig.start()
    rig.sim.memory = {}
    await rig.backup()
    assert await rig.stored(1) == original
