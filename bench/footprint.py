"""What it costs when nothing is happening, and how the store grows."""

import os
import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

from bench.stage import SYSEXD, Figure, Stage, ratio, timed
from sysex_protocols.files import importer
from sysex_protocols.instrument.items import Item, compact
from sysex_protocols.instrument.selectors import select
from sysex_protocols.models.catalog import Catalog, make_driver
from sysexd.store import Store
from sysexd.store.snapshots import Draft

IDLE_SECONDS = 60
WITH_29_MODELS = "0c4b1dd"


def _processor_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def idle():
    with Stage() as stage:
        models = ["cdp-220r", "xv-5080", "ct-x3000", "jv-1080"]
        models += ["prophet-rev2", "blofeld", "m1", "tx802"]
        instruments = {
            f"i{number}": {
                "model": model,
                "port": stage.simulate(model, "--link", "usb"),
                "link": "usb",
                "backup": ["on-connect", "0 3 * * *"],
            }
            for number, model in enumerate(models)
        }
        client = stage.serve(**instruments)
        while not all(each["latest"] for each in client.call("instruments.list")):
            time.sleep(1)
        client.call("models.list")
        before = _processor_seconds(stage.daemon.pid)
        time.sleep(IDLE_SECONDS)
        share = (_processor_seconds(stage.daemon.pid) - before) / IDLE_SECONDS
        resident = int(Path(f"/proc/{stage.daemon.pid}/statm").read_text().split()[1]) * os.sysconf(
            "SC_PAGE_SIZE"
        )
    yield Figure("Idle, 8 instruments on", f"{share:.2%} of a core", "", "0.5%", share < 0.005)
    yield Figure("  resident memory", f"{resident / 1e6:.1f} MB", "", "60 MB", resident < 60e6)


def startup():
    with Stage() as stage:
        stage.serve(piano={"model": "cdp-220r", "port": "sim:"})
        commands = ([SYSEXD, "status"], [sys.executable, "-c", "import asyncio"])
        options = {"env": stage.environment, "stdout": subprocess.DEVNULL, "check": True}
        runs = [
            [timed(subprocess.run, command, **options) for command in commands] for _ in range(21)
        ]
    yield ratio("sysexd status, whole process", *map(statistics.median, zip(*runs, strict=True)), 3)


def serving():
    """Beside the last release that had only Casios and Rolands, in the same environment."""
    with Stage() as stage:
        archive = subprocess.run(
            ["git", "archive", WITH_29_MODELS], capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", stage.directory], input=archive.stdout, check=True)
        trees = [Path(__file__).parents[1], stage.directory]
        runs = [[_time_to_serve(tree) for tree in trees] for _ in range(16)][1:]
    ours, theirs = map(statistics.median, zip(*runs, strict=True))
    yield ratio("sysexd serve, until it answers", ours, theirs, 1.2)


def _time_to_serve(tree):
    with Stage() as stage:
        stage.environment["PYTHONPATH"] = f"{tree}/daemon:{tree}/protocols"
        stage.configure(
            piano={"model": "cdp-220r", "port": "sim:"}, rack={"model": "jv-1080", "port": "sim:"}
        )
        return timed(stage.start, [sys.executable, "-m", "sysexd"])


def _bank(model, chance):
    driver = make_driver(Catalog().get(model))
    sizes = {each: driver.map.area(each).layout.usual_size for each in select(driver.kinds, None)}
    return driver, {each: _sound(each, size, chance) for each, size in sizes.items()}


def _sound(item_id, size, chance):
    return Item(item_id, bytes(byte & 0x7E for byte in chance.randbytes(size)))


def store():
    chance = random.Random(0)
    _, items = _bank("xv-5080", chance)

    def save(disk):
        item_id = f"patch/{chance.randint(1, 128)}"
        banks[disk][item_id] = _sound(item_id, 948, chance)
        draft = Draft("rack", "xv-5080", "backup", list(banks[disk].values()), compact(items), True)
        return timed(disk.snapshots.save, draft, time.time())

    with Stage() as stage:
        large, small = (Store(stage.directory / name) for name in ("large", "small"))
        banks = {large: dict(items), small: dict(items)}
        for disk in banks:
            disk.database.open()
            stage.callback(disk.database.close)
        # The two stores take turns, so that they share the machine's moods.
        saves = [(sum(save(large) for _ in range(10)), save(small)) for _ in range(1000)]
        lists = [
            (
                timed(large.snapshots.newest, "rack"),
                sum(timed(small.snapshots.newest, "rack") for _ in range(10)) / 10,
            )
            for _ in range(9)
        ]
        size = large.database.path.stat().st_size
        for _ in range(100):
            save(large)
        growth = (large.database.path.stat().st_size - size) / 100
    yield _linear("Saving 10,000 snapshots", *map(sum, zip(*saves, strict=True)))
    yield _linear("Listing 10,000 snapshots", *map(statistics.median, zip(*lists, strict=True)))
    yield Figure(
        "One more XV-5080 snapshot, one patch changed",
        f"{growth / 1000:.1f} kB",
        "351 kB",
        "20 kB",
        growth < 20_000,
    )


def importing():
    chance = random.Random(0)
    banks = [_bank("xv-5080", chance) for _ in range(10)]
    files = [
        b"".join(each.data for each in driver.messages(list(items.values())))
        for driver, items in banks
    ]
    driver, joined = banks[0][0], b"".join(files)
    # The ten small files together, so that both sides are timed over as long a stretch.
    runs = [
        (
            timed(importer.from_file, driver, joined),
            sum(timed(importer.from_file, driver, each) for each in files) / 10,
        )
        for _ in range(9)
    ]
    ten, one = map(statistics.median, zip(*runs, strict=True))
    yield _linear("Importing 10 XV-5080 dumps in one file", ten, one)


def _linear(work, seconds, tenth):
    """Linear is 10x. A tenth more is allowed for noise; quadratic would be 100x."""
    return ratio(work, seconds, tenth, 11)._replace(target="linear (11x)")
