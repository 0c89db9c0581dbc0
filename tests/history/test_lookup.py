"""Snapshots by date, and items by their sounds' names."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from sysexd.system import times
from tests.helpers import fails
from tests.library.test_library import store_pad
from tests.rig import DAY

BERLIN = ZoneInfo("Europe/Berlin")
NOW = datetime(2026, 3, 31, 10, 30, tzinfo=BERLIN).timestamp()


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2026-03-01 18:00", "2026-03-01 18:00:59+0100"),
        ("2026-03-01T18:00:05", "2026-03-01 18:00:05+0100"),
        ("2026-03-01T18:00:00Z", "2026-03-01 19:00:00+0100"),
        ("2026-03-01", "2026-03-01 23:59:59+0100"),
        ("2026/3/1 6:15pm", "2026-03-01 18:15:59+0100"),
        ("2026-02", "2026-02-28 23:59:59+0100"),
        ("March 1, 2026", "2026-03-01 23:59:59+0100"),
        ("25.12.2025", "2025-12-25 23:59:59+0100"),
        ("Yesterday", "2026-03-30 23:59:59+0200"),
        ("yesterday at 18:00", "2026-03-30 18:00:59+0200"),
        ("9:00", "2026-03-31 09:00:59+0200"),
        ("3 days ago", "2026-03-28 10:30:00+0100"),
        ("72 hours ago", "2026-03-28 09:30:00+0100"),
        ("a month ago", "2026-02-28 10:30:00+0100"),
        ("2025-10-26 02:30", "2025-10-26 02:30:59+0100"),
    ],
)
def test_times(text, meant):
    assert f"{times.parse(text, NOW, BERLIN):%Y-%m-%d %H:%M:%S%z}" == meant


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("03/04/26", "ambiguous.*3 April 2026 or 4 March 2026"),
        ("03/04/2026 18:00", "ambiguous"),
        *(
            (each, "is no time")
            for each in ("2026-02-30", "", "25:00", "999999 years ago", "31/31/26")
        ),
    ],
)
def test_what_is_no_time_says_why(text, why):
    with fails("invalid-value", why):
        times.parse(text, NOW, BERLIN)


async def test_at_names_the_last_complete_backup_by_then(start):
    rig = await start("small-roland")
    states = []
    for _ in range(3):
        rig.sim.memory["patch/2"] = rig.sim.seven_bit_noise(len(rig.sim.memory["patch/2"]))
        states.append((await rig.backup(), dict(rig.sim.memory)))
        await rig.backup(items=["system"])
        rig.clock_offset += DAY
    for at, (snapshot, _) in zip(
        ("2030-01-01", "2030-01-03 11:00", "yesterday"), states, strict=True
    ):
        assert (await rig.ask("snapshots.get", at=at))["id"] == snapshot
    diff = await rig.ask("snapshots.diff", at="2030-01-01", new_at="2030-01-02")
    assert (diff["old"], diff["new"]) == (states[0][0], states[1][0])
    assert (await rig.ask("snapshots.update", at="2030-01-01", pinned=True))["id"] == states[0][0]
    await rig.job("restore.start", at="2030-01-02")
    assert rig.sim.memory == states[1][1]
    with fails("unknown-snapshot", "The first is from 2030-01-01 12:00"):
        await rig.ask("snapshots.export", at="2029-12-31")
    with fails("invalid-value", "no snapshot"):
        await rig.ask("restore.start", snapshot=1, at="yesterday")
    with fails("invalid-params", "Name a snapshot"):
        await rig.ask("restore.start")


async def test_items_by_their_sounds_names(start):
    rig = await start("jv-1080", link="usb")
    pad = store_pad(rig)
    for slot, name in (("patch/6", b"Twin"), ("patch/7", b"Twin"), ("patch/8", b"Rhythm")):
        rig.sim.memory[slot] = name.ljust(12) + rig.sim.memory[slot][12:]
    old = await rig.backup()
    rig.sim.memory["patch/5"] = rig.sim.memory["patch/1"]
    await rig.backup()
    events = await rig.ask("snapshots.history", item="spring pad")
    assert [each["change"] for each in events] == ["changed", "added"]
    assert await rig.exported(old, items=["SPRING PAD"]) == await rig.exported(
        old, items=["patch/5"]
    )
    assert list(await rig.stored(items=["name:Rhythm"])) == ["patch/8"]
    for name, advice in (("Twin", "patch/6, patch/7"), ("Sprung Pad", "Did you mean 'Spring Pad'")):
        with fails("unknown-item", advice):
            await rig.restore(old, items=[name])
    await rig.restore(old, items=["Spring Pad"])
    assert rig.sim.memory["patch/5"] == pad
