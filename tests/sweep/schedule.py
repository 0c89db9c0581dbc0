"""One schedule: a job, all that befalls it, and the invariants that must hold after it."""

import asyncio
import os
import random
import tempfile
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from sysex_protocols.instrument.items import compact
from sysex_protocols.instrument.selectors import select
from sysexd.config import config_file
from sysexd.simulators.faults import FAULTS, Faults
from sysexd.store.snapshots import Draft
from tests.odd_synth import chatter
from tests.rig import EPOCH, Rig, on_virtual_time, table
from tests.sweep import panel, surroundings, temperaments

_OLDER = {
    "small-ctk": ("handshake", "one-way"),
    "small-ctx": ("handshake", "one-way"),
    "small-roland": ("one-way",),
    "generic": ("one-way",),
}
_NEWER = {
    **dict.fromkeys(("small-slots", "small-banks", "small-nameless"), ("one-way",)),
    "small-handshake": ("handshake",),
    "small-panel": ("handshake",),
}
MODELS = _OLDER | _NEWER
EVENTS = ("unplug", "cancel", "crash")
LONGEST_JOB = 3600
_SCRATCH = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


@dataclass(frozen=True)
class Schedule:
    model: str
    mode: str
    #: backup, restore or send.
    job: str
    seed: int = 0
    #: Frame number to a fault or an event.
    script: dict = field(default_factory=dict)
    rates: dict = field(default_factory=dict)
    read_twice: bool = False
    echo_delay: float | None = None
    protected: bool = False
    link: str = "usb"
    asking: str = "all at once"
    #: The seed answers the manual's open questions, in place of our guesses.
    tempered: bool = False
    #: One of `surroundings.DURING_THE_JOB`.
    mishap: str | None = None
    #: What follows: `wipe`, `damage and wipe`, or one of `surroundings.STOPPAGES`.
    aftermath: str | None = None


@dataclass
class Outcome:
    state: str
    frames: int
    faults: int


def from_seed(seed, model=None):
    """The model has dice of its own, so that a new one leaves the rest of a schedule as it was."""
    chance = random.Random(seed)
    older = chance.choice([*_OLDER, "small-ctk"])
    model = model or random.Random(f"model {seed}").choice([older] * 6 + list(_NEWER))
    read_twice = chance.random() < 0.3
    # A scramble is built to fit the checksum, so only a second read can catch the first one.
    checked_again = model == "generic" or (read_twice and model != "small-panel")
    faults = [name for name in FAULTS if checked_again or name != "scramble"]
    chosen = chance.sample(faults, chance.randint(1, 4))
    rate = chance.choice([0.005, 0.02, 0.05]) / len(chosen)
    script = {chance.randrange(60): chance.choice(faults)}
    if chance.random() < 0.4:
        script[chance.randrange(300 if model == "small-ctk" else 90)] = chance.choice(EVENTS)
    return Schedule(
        model,
        chance.choice(MODELS[model]),
        chance.choice(["backup", "backup", "restore", "restore", "restore", "send"]),
        seed,
        script,
        dict.fromkeys(chosen, rate),
        read_twice,
        echo_delay=chance.choice([None] * 6 + [0.0, 0.03, 0.7]),
        protected=chance.random() < 0.1,
        link=chance.choice(["usb", "din"]),
        asking=chance.choice(list(temperaments.ASKING)),
        tempered=chance.random() < 0.8,
        mishap=chance.choice([None] * 12 + list(surroundings.DURING_THE_JOB)),
        aftermath=chance.choice(
            [None] * 16 + ["wipe"] * 2 + ["damage and wipe"] * 4 + list(surroundings.STOPPAGES)
        ),
    )


def single_faults(model, mode, job):
    """Every fault and every event, at every frame of the job."""
    for read_twice in (False,) if model == "small-panel" else (False, True):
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
def _config(model, link, read_twice, asking, nightly):
    settings = {"model": model, "link": link, "read_twice": read_twice, "keep": {"last": 1}}
    settings |= {"requests": temperaments.ASKING[asking][0]} if model == "generic" else {}
    settings |= {"backup": ["0 3 * * *"]} if nightly else {}
    return config_file.parse(
        {"instruments": {"subject": table(settings)}}, Path(__file__).with_name("config.toml")
    )


def _configure(schedule, directory, nightly=False):
    config = _config(schedule.model, schedule.link, schedule.read_twice, schedule.asking, nightly)
    mirrored = "stalled mirror" in (schedule.mishap, schedule.aftermath)
    return replace(config, state_dir=directory, mirror=directory / "mirror" if mirrored else None)


def run(schedule):
    with tempfile.TemporaryDirectory(dir=_SCRATCH) as directory:
        return on_virtual_time(_run(schedule, Rig(_configure(schedule, Path(directory)))))


async def _run(schedule, rig):
    await rig.start()
    try:
        chance = random.Random(schedule.seed)
        temperaments.furnish(rig, chance, schedule.asking)
        keep_alive = schedule.tempered and temperaments.temper(rig, chance, schedule.asking)
        if keep_alive:
            chatter(rig, keep_alive)
        outcome = await _run_the_job(schedule, rig, chance)
        if schedule.model == "small-panel":
            return outcome
        if schedule.aftermath in surroundings.STOPPAGES:
            rig.config = _configure(schedule, rig.config.state_dir, nightly=True)
            await surroundings.stop_backups(rig, schedule.aftermath)
        elif schedule.aftermath:
            await surroundings.wipe_and_age(rig, chance, "damage" in schedule.aftermath)
        return outcome
    finally:
        await rig.stop()


async def _run_the_job(schedule, rig, chance):
    wanted, first_items = dict(rig.sim.memory), _data(rig.sim)
    first = _snapshot(rig)
    temperaments.meddle(rig.sim, chance)
    before = dict(rig.sim.memory)
    watched = rig.sim.memory = surroundings.WatchedMemory(rig)
    if schedule.model == "small-panel":
        panel.press_the_button(rig, schedule.job, chance)
    job, script = await _suffer(schedule, rig, first)
    rig.sim.memory = dict(watched)

    assert job["state"] not in ("queued", "running"), "the job never ended"
    assert not job["error"] or job["error"]["kind"] != "internal", "the job crashed"
    if schedule.model == "small-panel":
        await panel.judge(rig, schedule.job, job, wanted, before)
        return Outcome(job["state"], script.frames, script.injected.total())
    assert not watched.lost_unsaved, f"{watched.lost_unsaved} was overwritten unsaved"
    assert await rig.stored(first) == first_items, "a committed snapshot changed"
    assert (await rig.call("store.check"))["ok"], "the store is damaged"
    if "edit-buffer" in before and job["state"] != "succeeded":
        # The plug may be pulled before the edit goes back. That it is in the store was checked.
        rig.sim.finish_selecting()
        rig.sim.memory["edit-buffer"] = before["edit-buffer"]
    if schedule.job == "backup":
        await _judge_backup(rig, job, first, before)
    elif schedule.job == "restore" and job["state"] == "succeeded":
        assert rig.sim.memory == wanted, "a restore succeeded with the wrong bytes"
    else:
        await _judge_undo(rig, schedule, wanted, before)
    return Outcome(job["state"], script.frames, script.injected.total())


def _data(sim):
    return {item_id: item.data for item_id, item in temperaments.items_of(sim).items()}


def _snapshot(rig):
    scope = compact(select(rig.daemon.instrument(rig.name).driver.kinds, None))
    items = list(temperaments.items_of(rig.sim).values())
    draft = Draft(rig.name, rig.sim.model.id, "backup", items, scope, complete=True)
    return rig.store.snapshots.save(draft, EPOCH).snapshot.id


async def _suffer(schedule, rig, snapshot):
    job, params = schedule.job, {"mode": schedule.mode}
    if schedule.model == "small-panel":
        job, params = ("receive", {}) if job == "backup" else ("restore", params)
    if job == "restore":
        params |= {"snapshot": snapshot, "exact": True}
    elif job == "send":
        params = {"data": next(iter((await rig.exported(snapshot, format="mid")).values()))}
    script = rig.cable.faults = _Script(schedule)
    rig.cable.echo_delay = schedule.echo_delay
    rig.sim.write_protected = schedule.protected
    surroundings.befall(rig, schedule.mishap)
    job_id = (await rig.ask(f"{job}.start", **params))["id"]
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
    rig.disk_full = rig.stalled = False
    return job, script


async def _judge_backup(rig, job, first, memory):
    assert rig.sim.memory == memory, "a backup changed the instrument"
    newest = next(each for each in await rig.ask("snapshots.list") if each["origin"] == "backup")
    if job["state"] in ("succeeded", "partial"):
        expected = {
            item: data for item, data in _data(rig.sim).items() if item not in newest["missed"]
        }
        assert await rig.stored(newest["id"]) == expected, "the snapshot has the wrong bytes"
        assert newest["complete"] == (not newest["missed"])
        assert job["state"] == "partial" or newest["complete"]
    elif newest["id"] != first:
        # A crash can fall between the snapshot and the end of its job.
        assert job["error"]["kind"] == "interrupted", "a backup that failed left a snapshot"
        assert await rig.stored(newest["id"]) == _data(rig.sim), "the snapshot has the wrong bytes"


async def _judge_undo(rig, schedule, wanted, before):
    unfinished = (await rig.status())["interrupted_restore"]
    # A garbled write can land in a blank slot, and nothing is known to empty one of these.
    filled = rig.sim.memory.keys() - before.keys() if schedule.model == "generic" else ()
    if schedule.job == "restore" and not filled:
        # A crash can fall between a restore's last step and the end of its job.
        assert unfinished or rig.sim.memory in (before, wanted), "half a restore went unrecorded"
    if unfinished or rig.sim.memory != before:
        undo = await rig.client.run("restore.undo", instrument=rig.name)
        assert undo["state"] == ("partial" if filled else "succeeded"), undo["error"] or undo
        left = {slot: data for slot, data in rig.sim.memory.items() if slot not in filled}
        assert left == before, "undo did not give the original back"
