"""Rolands over simulated DIN, in real time."""

import asyncio
import base64
import statistics
import time
from itertools import pairwise

from bench.stage import Figure, Stage, bare_loop, ratio, timed
from sysex_protocols.models.catalog import Catalog
from sysexd.system import logs
from tests.rig import Rig

BYTE, GAP = 0.00032, 0.02


def _requests(model):
    memory = Catalog().get(model).map
    addressed_blocks = memory.blocks_in(0, 128**4)
    usual = [
        each
        for each in addressed_blocks
        if each.area.kind.default and each.area.layout.always_has(each.block)
    ]
    return [
        (memory.codec.request(0x10, each.address, each.block.size), -(-each.block.size // 256))
        for each in usual
    ]


def backup():
    return _backup("xv-5080", runs=1)


def small():
    yield from _backup("jv-880", runs=5)
    yield from _backup("d-110", runs=5)


def _backup(model, runs):
    """The two take turns, each on a simulator of its own, since a daemon holds its pty."""
    with Stage() as stage:
        bare, port = stage.simulate(model), stage.simulate(model)
        client = stage.serve(rack={"model": model, "port": port})
        pairs = [
            (
                timed(client.run, "backup.start", instrument="rack"),
                timed(bare_loop, bare, _requests(model)),
            )
            for _ in range(runs)
        ]
        assert client.call("snapshots.get", instrument="rack")["checks"] == runs
    yield ratio(f"{model.upper()} backup", *map(statistics.median, zip(*pairs, strict=True)), 1.03)


def restore():
    return _restore(None, "whole XV-5080")


def bank():
    """The 128 patches alone, which is what other tools' figures are for."""
    return [each for each in _restore(["patch"], "128 patches") if not each.target]


def _restore(items, title):
    logs.silence()
    with Stage() as stage:
        return asyncio.run(_time_restores(stage.directory, items, title))


async def _time_restores(directory, items, title):
    """In this process, so that each write's time can be taken at the port."""
    rig = await Rig.of(directory, {"rack": "xv-5080"}).start()
    snapshot = await rig.backup(items=items)

    async def whole_restore(changed):
        began = time.perf_counter()
        await rig.restore(snapshot)
        return Figure(
            f"Verified restore, {title}, {changed}", f"{time.perf_counter() - began:.0f} s"
        )

    rig.sim.damage(["patch/12"])
    figures = [await whole_restore("1 changed")]
    rig.sim.memory |= {
        item: b"\x7f" * len(data) for item, data in (await rig.stored(snapshot)).items()
    }
    first = len(rig.sent)
    figures.append(await whole_restore("all changed"))
    sent = pairwise(zip(rig.sent[first:], rig.transport.times[first:], strict=True))
    writes = [
        (len(frame) * BYTE, after - at)
        for (frame, at), (_, after) in sent
        if frame[3:6] == b"\0\x10\x12"
    ]
    await rig.stop()
    shortest = min(took - wire for wire, took in writes)
    return [
        ratio(
            "XV-5080 restore, write phase",
            sum(took for _, took in writes),
            sum(wire + GAP for wire, _ in writes),
            1.05,
        ),
        Figure("  its shortest gap", f"{shortest * 1000:.2f} ms", "", "20 ms", shortest >= GAP),
        *figures,
    ]


def crowd():
    names = [f"rack{number}" for number in range(32)]
    with Stage() as stage:
        client = stage.serve(**{name: {"model": "xv-5080", "port": "sim:"} for name in names})
        alone = timed(client.run, "backup.start", instrument=names[0])
        began = time.perf_counter()
        jobs = [client.call("backup.start", instrument=name)["id"] for name in names]
        latencies = []
        while True:
            asked = time.perf_counter()
            status = client.call("daemon.status")
            latencies.append(time.perf_counter() - asked)
            if not status["jobs"]:
                break
            time.sleep(0.05)
        together = time.perf_counter() - began
        assert {client.call("jobs.get", id=job)["state"] for job in jobs} == {"succeeded"}
        assert (
            len(
                base64.b64decode(
                    client.call("snapshots.export", instrument=names[-1])["files"][0]["data"]
                )
            )
            == 350_687
        )
    yield ratio("32 XV-5080 backups at once", together, alone, 1.1)
    worst = statistics.quantiles(latencies, n=100)[98]
    yield Figure(
        "  daemon.status meanwhile, 99th percentile",
        f"{worst * 1000:.1f} ms",
        "",
        "10 ms",
        worst < 0.01,
    )
