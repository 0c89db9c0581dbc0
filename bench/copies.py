"""Copying a large store to another folder, with the daemon in a process of its own."""

import random
import statistics
import subprocess
import threading
import time
from pathlib import Path

from bench.casio import _keyboard
from bench.footprint import _bank, _sound
from bench.library import _percentile, collect, shoebox, status_waits
from bench.stage import SYSEXD, Figure, Stage, ratio, timed
from sysex_protocols.instrument.items import compact
from sysexd.store import Store
from sysexd.store.snapshots import Draft


def _stock(stage, snapshots, sounds):
    """Each snapshot is an XV-5080's, with one patch changed."""
    chance, store = random.Random(0), Store(stage.directory / "state")
    _, items = _bank("xv-5080", chance)
    store.database.open()
    with store.database.transaction():
        for _ in range(snapshots):
            item_id = f"patch/{chance.randint(1, 128)}"
            items[item_id] = _sound(item_id, 948, chance)
            draft = Draft("old", "xv-5080", "backup", list(items.values()), compact(items), True)
            store.snapshots.add(draft, time.time())
    store.database.close()
    stage.serve()
    collect(stage, shoebox(sounds))
    stage.daemon.terminate()
    stage.daemon.wait()


def _memory(stage, field):
    status = Path(f"/proc/{stage.daemon.pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1000


def _measure(stage, snapshots, sounds):
    """Gives the client, a copy's seconds, those of the baseline, and the memory that it took."""
    _stock(stage, snapshots, sounds)
    stage.configure(
        piano={"model": "cdp-220r", "port": _keyboard(stage, "--link=din"), "link": "din"}
    )
    with (stage.directory / "log").open("w") as log:
        client = stage.start([SYSEXD], "--verbose", log=log)
    # The hourly check of the store's structure comes before the first write, and is no part of it.
    client.call("snapshots.update", snapshot=1, label="first")
    Path(f"/proc/{stage.daemon.pid}/clear_refs").write_text("5")
    before, config = _memory(stage, "VmRSS"), stage.directory / "config.toml"
    config.write_text(f'copies = ["nas"]\n{config.read_text()}')
    client.call("daemon.reload")
    client.call("copies.make")
    plain = "cp state/store.sqlite3 plain && sha256sum plain && rm plain"
    options = {"shell": True, "cwd": stage.directory, "stdout": subprocess.DEVNULL, "check": True}
    runs = []
    for number in range(5):
        client.call("snapshots.update", snapshot=1, label=f"take {number}")
        runs.append((timed(client.call, "copies.make"), timed(subprocess.run, plain, **options)))
    assert not client.call("daemon.status")["copies"][0]["problem"]
    seconds, baseline = map(statistics.median, zip(*runs, strict=True))
    return client, seconds, baseline, _memory(stage, "VmHWM") - before


def copies():
    with Stage() as stage:
        _, tenth, _, _ = _measure(stage, 1000, 10_000)
    with Stage() as stage:
        client, seconds, baseline, memory = _measure(stage, 10_000, 100_000)
        size = (stage.directory / "state/store.sqlite3").stat().st_size
        yield ratio(f"A copy of a store of {size / 1e6:.0f} MB", seconds, baseline, 3)
        yield ratio("  against a tenth of it", seconds, tenth, 11)._replace(target="linear (11x)")
        yield Figure("  more memory", f"{memory:.1f} MB", "", "30 MB", memory < 30)
        yield from _meanwhile(stage, client)


def _meanwhile(stage, client):
    job = client.call("backup.start", instrument="piano", items=["wave-data/1"])["id"]
    copying = threading.Thread(target=lambda: [stage.run(SYSEXD, "copies") for _ in range(3)])
    copying.start()
    waits = status_waits(client, copying)
    assert client.call("jobs.get", id=job)["state"] == "running"
    client.call("jobs.cancel", id=job)
    timeouts = (stage.directory / "log").read_text().count("link damage")
    yield _percentile("  daemon.status during that", waits, 0.05)
    yield Figure("  timeouts in a handshake during that", str(timeouts), "", "0", not timeouts)
