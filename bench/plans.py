"""Small writes to an XV-5080 over simulated DIN, in real time; and a long log."""

import random
import statistics
import time
from contextlib import closing

from bench.roland import BYTE, GAP
from bench.stage import Figure, Stage, ratio, timed
from sysex_protocols.instrument.items import Item, compact
from sysexd.store import Store
from sysexd.store.operations import Contents, Operation

#: From the manual: a patch's blocks, each of which fits one message; and the bytes around them.
PATCH_BLOCKS = [79, 145, 52, 83, 41, 137, 137, 137, 137]
DT1_FRAME, RQ1 = 12, 16
OPERATIONS, PAGE = 10_000, 100


def _backed_up_rack(stage):
    # With the same seed, a simulator on USB holds the same sounds, for a quick first backup.
    quick = stage.simulate("xv-5080", "--link", "usb")
    client = stage.serve(rack={"model": "xv-5080", "port": quick, "link": "usb"})
    client.run("backup.start", instrument="rack")
    stage.configure(rack={"model": "xv-5080", "port": stage.simulate("xv-5080")})
    client.call("daemon.reload")
    return client


def _write(client, slot, method, **params):
    result = client.run(method, **params)["result"]
    assert (result["written"], result["verified"]) == ([slot], True), result


def patch():
    with Stage() as stage:
        client = _backed_up_rack(stage)
        source = {"instrument": "rack", "snapshot": "latest"}

        def put_back():
            shown = client.run("restore.start", **source, items=["patch/12"], dry_run=True)
            _write(client, "patch/12", "plans.apply", plan=shown["result"]["plan"])

        runs = []
        for _ in range(5):
            _write(client, "patch/12", "restore.start", **source, items=["patch/99"], to="patch/12")
            runs.append(timed(put_back))
    seconds = statistics.median(runs)
    yield Figure(
        "One XV-5080 patch, plan to read-back", f"{seconds:.2f} s", "", "3 s", seconds <= 3
    )


def hearing():
    messages = [(size + DT1_FRAME) * BYTE for size in PATCH_BLOCKS]
    floor = sum(wire + GAP for wire in messages) + sum(RQ1 * BYTE + wire for wire in messages)
    with Stage() as stage:
        client = _backed_up_rack(stage)
        found = client.call("sounds.search", instrument="rack", kind="patch", limit=31)
        sounds = (each["id"] for each in found)

        def hear(unsaved):
            params = {"instrument": "rack", "sounds": [next(sounds)], "unsaved": unsaved}
            return timed(_write, client, "temporary-patch", "sounds.load", **params)

        hear(unsaved=False)
        runs = [(hear(unsaved=False), hear(unsaved=True)) for _ in range(15)]
        assert len(client.call("operations.list", instrument="rack")) == 1
    saved, unsaved = map(statistics.median, zip(*runs, strict=True))
    yield ratio("A later hearing of a run, XV-5080", saved, floor, 1.1)
    yield ratio("  with `unsaved`", unsaved, floor, 1.1)


def _fill_log(store):
    """Restores of 1 to 128 patches; most are of one."""
    chance = random.Random(0)
    with store.database.transaction():
        for job in range(1, OPERATIONS + 1):
            count = 128 if job % 100 == 0 else chance.choice([1, 1, 1, 2, 8])
            first = chance.randint(1, 129 - count)
            slots = [f"patch/{first + at}" for at in range(count)]
            sides = (
                {k: Item(k, bytes([side]) * sum(PATCH_BLOCKS)) for k in slots} for side in (0, 1)
            )
            operation = Operation(
                instrument="rack",
                model="xv-5080",
                type="restore",
                description="of snapshot 1",
                created=time.time(),
                job=job,
                progress="done",
                slots=compact(slots),
            )
            store.operations.save(operation, Contents(*sides))


def log():
    with Stage() as stage:
        store = Store(stage.directory / "state")
        with closing(store.database):
            store.database.open()
            _fill_log(store)
        client = stage.serve(rack={"model": "xv-5080", "port": "sim:"})

        def page(newest):
            assert len(client.call("operations.list", instrument="rack", newest=newest)) == PAGE

        pages = [timed(page, newest) for newest in range(OPERATIONS, 0, -PAGE)]
    worst = max(pages)
    yield Figure(
        "A page of 10,000 operations, the slowest",
        f"{worst * 1000:.1f} ms",
        "",
        "50 ms",
        worst <= 0.05,
    )
