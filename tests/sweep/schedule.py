"""One schedule: a job, the faults that befall it, and the invariants that must hold after it."""

import asyncio
import os
import random
import tempfile
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from sysex_protocols.items import Item, compact, select
from sysexd import config as configuration
from sysexd.simulators.faults import FAULTS, Faults
from sysexd.store.snapshots import Draft
from tests.rig import EPOCH, Rig, on_virtual_time, table

MODELS = {
    "small-ctk": ("handshake", "one-way"),
    "small-ctx": ("handshake", "one-way"),
    "small-roland": ("one-way",),
}
EVENTS = ("unplug", "cancel", "crash")
LONGEST_JOB = 3600
_SCRATCH = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


@dataclass(frozen=True)
class Schedule:
    model: str
    mode: str
    job: str
    seed: int = 0
    #: Frame number to a fault or an event.
    script: dict = field(default_factory=dict)
    rates: dict = field(default_factory=dict)
    read_twice: bool = False
    echo_delay: float | None = None
    protected: bool = False
    link: str = "usb"


@dataclass
class Outcome:
    state: str
    frames: int
    faults: int


def from_seed(seed):
    chance = random.Random(seed)
    model = chance.choice(list(MODELS))
    read_twice = chance.random() < 0.3
    # A scramble is built to fit the checksum, so only a second read can catch the first one.
    faults = [name for name in FAULTS if read_twice or name != "scramble"]
    chosen = chance.sample(faults, chance.randint(1, 4))
    rate = chance.choice([0.005, 0.02, 0.05]) / len(chosen)
    script = {chance.randrange(60): chance.choice(faults)}
    if chance.random() < 0.4:
        script[chance.randrange(450 if model == "small-ctk" else 90)] = chance.choice(EVENTS)
    return Schedule(
        model,
        chance.choice(MODELS[model]),
        chance.choice(["backup", "restore", "restore"]),
        seed,
        script,
        dict.fromkeys(chosen, rate),
        read_twice,
        echo_delay=chance.choice([None] * 6 + [0.0, 0.03, 0.7]),
        protected=chance.random() < 0.1,
        link=chance.choice(["usb", "din"]),
    )


def single_faults(model, mode, job):
    """Every fault and every event, at every frame of the job."""
    for read_twice in (False, True):
        clean = Schedule(model, mode, job, read_twice=read_twice)
        mishaps = ["scramble"] if read_twice else [*(set(FAULTS) - {"scramble"}), *EVENTS]
        for frame in range(run(clean).frames):
            for mishap in sorted(mishaps):
                yield replace(clean, seed=frame, script={frame: mishap})


class _Script(Faults):
    def __init__(self, schedule):
        super().__init__(schedule.seed, schedule.rates, schedule.script)
        self.event = asyncio.get_running_loop().create_future()

    def pick(self):
        fault = super().pick()
        if fault in EVENTS:
            self.event.set_result(fault)
            return None
        return fault


@cache
def _config(model, link, read_twice):
    settings = table({"model": model, "link": link, "read_twice": read_twice})
    return configuration.parse(
        {"instruments": {"subject": settings}}, Path(__file__).with_name("config.toml")
    )


def run(schedule):
    with tempfile.TemporaryDirectory(dir=_SCRATCH) as directory:
        config = _config(schedule.model, schedule.link, schedule.read_twice)
        return on_virtual_time(_run(schedule, Rig(replace(config, state_dir=Path(directory)))))


async def _run(schedule, rig):
    await rig.start()
    try:
        chance = random.Random(schedule.seed)
        _furnish(rig.sim, chance)
        wanted = dict(rig.sim.memory)
        first = _snapshot(rig, wanted)
        _meddle(rig.sim, chance)
        before = dict(rig.sim.memory)
        job, script = await _suffer(schedule, rig, first)

        assert job["state"] not in ("queued", "running"), "the job never ended"
        assert not job["error"] or job["error"]["kind"] != "internal", "the job crashed"
        assert await rig.stored(first) == wanted, "a committed snapshot changed"
        assert (await rig.call("store.check"))["ok"], "the store is damaged"
        if schedule.job == "backup":
            await _judge_backup(rig, job, first, before)
        else:
            await _judge_restore(rig, job, wanted, before)
        return Outcome(job["state"], script.frames, script.injected.total())
    finally:
        await rig.stop()


def _snapshot(rig, memory):
    scope = compact(select(rig.daemon.instrument(rig.name).driver.kinds, None))
    items = [Item(*pair) for pair in memory.items()]
    draft = Draft(rig.name, rig.sim.model.id, "backup", items, scope, complete=True)
    return rig.store.snapshots.save(draft, EPOCH).snapshot.id


def _furnish(sim, chance):
    if sim.model.family == "casio-ctk":
        # Two rhythms are twins in size and name, which is all that guards a deletion.
        sizes = {"wave-data/1": 256, "tone/1": 31, "rhythm/1": 301}
        sim.memory = {
            item: b"SameName" + chance.randbytes(size - 8) for item, size in sizes.items()
        }
        sim.sends_eos = chance.random() < 0.5
        sim.empty_answer = chance.choice(["empty-packet", "eod", "rjc", "silence"])
    elif sim.model.family == "casio-ctx":
        sim.memory = {
            "tone/1": chance.randbytes(456),
            "rhythm/1": bytes(256) + chance.randbytes(45),
        }
        sim.empty_answer = chance.choice(["empty-packet", "ess"])


def _meddle(sim, chance):
    for item in list(sim.memory)[:2]:
        sim.memory[item] = sim.seven_bit_noise(len(sim.memory[item]))
    if sim.model.family == "casio-ctk":
        del sim.memory["tone/1"]
        sim.memory["rhythm/2"] = b"SameName" + chance.randbytes(293)


async def _suffer(schedule, rig, snapshot):
    script = rig.cable.faults = _Script(schedule)
    rig.cable.echo_delay = schedule.echo_delay
    rig.sim.write_protected = schedule.protected
    params = {"snapshot": snapshot, "exact": True} if schedule.job == "restore" else {}
    job_id = (await rig.ask(f"{schedule.job}.start", mode=schedule.mode, **params))["id"]
    ended = asyncio.ensure_future(rig.daemon.core.jobs.active[job_id].ended.wait())
    await asyncio.wait(
        [ended, script.event], timeout=LONGEST_JOB, return_when=asyncio.FIRST_COMPLETED
    )
    ended.cancel()
    event = script.event.result() if script.event.done() else None
    if event == "unplug":
        rig.cable.plugged = False
    elif event == "cancel":
        await rig.call("jobs.cancel", id=job_id)
    elif event == "crash":
        await rig.crash()
    job = await rig.call("jobs.wait", id=job_id, timeout=LONGEST_JOB)
    rig.cable.faults = rig.cable.echo_delay = None
    await asyncio.sleep(12)
    rig.cable.plugged, rig.sim.write_protected = True, False
    return job, script


async def _judge_backup(rig, job, first, memory):
    assert rig.sim.memory == memory, "a backup changed the instrument"
    newest = (await rig.ask("snapshots.list"))[0]
    if job["state"] in ("succeeded", "partial"):
        expected = {item: data for item, data in memory.items() if item not in newest["missed"]}
        assert await rig.stored(newest["id"]) == expected, "the snapshot has the wrong bytes"
        assert newest["complete"] == (job["state"] == "succeeded") == (not newest["missed"])
    else:
        assert newest["id"] == first, "a backup that did not succeed left a snapshot"


async def _judge_restore(rig, job, wanted, before):
    if job["state"] == "succeeded":
        assert rig.sim.memory == wanted, "a restore succeeded with the wrong bytes"
        return
    unfinished = (await rig.status())["interrupted_restore"]
    # A crash can fall between a restore's last step and the end of its job.
    assert unfinished or rig.sim.memory in (before, wanted), "half a restore went unrecorded"
    if unfinished or rig.sim.memory != before:
        await rig.job("restore.undo")
        assert rig.sim.memory == before, "undo did not give the original back"
