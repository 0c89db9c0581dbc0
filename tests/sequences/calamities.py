"""Sequences in which the sounds, the store, the clock or the unit itself are lost as well."""

import asyncio
import shutil
from dataclasses import replace

from sysexd.copies import sources
from sysexd.ports.port_list import PortInfo, PortList
from sysexd.store import lineage
from tests.rig import DAY
from tests.sequences.sequence import Sequence
from tests.sequences.witness import Witness, differing


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Calamities(Sequence):
    def __init__(self, rig, model, chance, say):
        home = rig.config.path.parent
        self.folder, self.mirror = home / "nas", home / "mirror"
        top = f'copies = ["{self.folder}"]\nmirror = "{self.mirror}"\n'
        rig.config.path.write_text(top + rig.config.path.read_text())
        rig.config = replace(rig.config, copies=[self.folder], mirror=self.mirror)
        super().__init__(rig, model, chance, say)
        self.forget()

    def forget(self):
        #: The memory at the last backup that was not flagged.
        self.backed_up = None
        #: What the last wipe left, in the slots that it changed.
        self.wiped = {}
        #: The slots that changed by themselves since the last backup that was not flagged.
        self.astray = set()
        #: Those that sysexd has written since then.
        self.written = set()

    def more_steps(self):
        rare = [self.lose_the_store, self.replace_the_unit, self.drill, self.release]
        return [self.wipe] * 3 + [self.put_back] * 2 + [self.back_up, self.set_the_clock, *rare]

    def sounds(self):
        return {k: data for k, data in self.witness.memory.items() if k != self.buffer}

    async def edit_on_the_panel(self, mishap, slots=None):
        self.astray.add(len(self.astray))
        await super().edit_on_the_panel(mishap, slots)

    async def _meanwhile(self, planned):
        await (self.wipe(None) if self.chance.random() < 0.05 else super()._meanwhile(planned))

    async def _suffer(self, method, params, mishap):
        if mishap and method not in ("backup.start", "receive.start"):
            # A write that is cut short or goes astray may leave any number of slots garbled.
            self.astray.add("many")
        before = self.witness.memory
        job = await super()._suffer(method, params, mishap)
        self.written |= differing(before, self.witness.memory)
        if method in ("backup.start", "receive.start") and job["state"] == "succeeded":
            await self._judge_backup(job["result"]["snapshot"])
        return job

    async def _judge_backup(self, snapshot):
        sounds = self.sounds()
        if (await self.rig.ask("snapshots.get", snapshot=snapshot))["flagged"]:
            self.counts["flagged"] += 1
            assert "many" in self.astray or len(self.astray) > 1, "own writes look like a wipe"
            assert sounds != self.backed_up, "what it should hold looks like a wipe"
            return
        good = self.backed_up or {}
        lost = [k for k in good if k in self.wiped and sounds.get(k) == self.wiped[k] != good[k]]
        lost = set(lost) - self.written
        assert len(lost) < 3 or 2 * len(lost) <= len(good), "a wipe became the last good backup"
        self.forget()
        self.backed_up = sounds

    def _wipe(self):
        before, sim = self.witness.memory, self.rig.sim
        for slot, data in before.items():
            sim.memory[slot] = bytes(len(data))
        if self.model == "small-ctk":
            sim.wipe()
        for slot in (lost := differing(before, self.witness.memory)):
            self.witness.note_panel(slot)
        self.wiped |= {slot: sim.memory.get(slot) for slot in lost}
        self.astray.add("many")

    async def wipe(self, mishap):
        """With a mishap, it comes in the middle of a backup."""
        self.say("wipe", mishap)
        if mishap and not self.is_blind:
            job = await self.rig.ask("backup.start")
            await asyncio.sleep(self.chance.random() ** 2 / 2)
            self._wipe()
            job = await self.rig.call("jobs.wait", id=job["id"])
            if self._passes():
                # The backup has given back the sound that was being edited when it began.
                self.witness.note_panel(self.buffer)
            if job["result"] and not job["result"]["flagged"] and not job["result"]["missed"]:
                # It had read too much by then to tell, and what it saved is the last good backup.
                self.backed_up = await self._stored(job["result"]["snapshot"])
            return
        self._wipe()
        if self.is_blind or self.chance.random() < 0.6:
            await self.back_up(None)

    async def _stored(self, snapshot):
        is_empty = not (await self.rig.ask("snapshots.get", snapshot=snapshot))["item_count"]
        return {} if is_empty else await self.rig.stored(snapshot)

    async def _held(self):
        needs = (await self.rig.call("daemon.status"))["needs"]
        return next((each["remedies"][0] for each in needs if each["kind"] == "held"), None)

    async def release(self, _):
        if offer := await self._held():
            self.say("release")
            await self.rig.ask("snapshots.update", snapshot=offer["snapshot"], held=False)
            self.wiped = {}

    async def put_back(self, _):
        """As the alarm's first button does."""
        if offer := await self._held():
            self.say("put back", offer)
            await self._restore(offer["snapshot"])
            assert not await self._held(), "the alarm stands after a verified put-back"

    async def drill(self, _):
        if (await self.rig.status())["safety"] == "safe":
            self.say("drill")
            await self.wipe(None)
            await self._restore("latest")

    async def _restore(self, snapshot):
        wanted, before = self.backed_up, self.witness.memory
        params = {"snapshot": snapshot, "force": True}
        job = await self._suffer("restore.start", params, None)
        assert job["state"] == "succeeded", job
        changed = await self._note_work(
            before, set(wanted) | await self._doubted_in_a_blind_bank(), job
        )
        self.witness.writer |= dict.fromkeys(changed, job["result"]["operation"] or 0)
        self.witness.half_done -= {
            number
            for number, goal in self.witness.goals.items()
            if goal and goal.items() <= wanted.items()
        }
        assert wanted.items() <= self.sounds().items(), "its last good backup was not put back"
        self.counts["put back"] += 1
        if self.is_blind:
            await self.back_up(None)

    async def set_the_clock(self, _):
        error = self.chance.choice([-400, 400]) * DAY
        self.say("clock", error / DAY)
        self.rig.clock_offset += error
        await self.chance.choice([self.back_up, self.restart, self.prune])(None)
        if self.chance.random() < 0.7:
            self.rig.clock_offset -= error

    async def lose_the_store(self, _):
        rig, from_copies = self.rig, self.chance.random() < 0.6
        self.say("lose the store", "copies" if from_copies else "mirror")
        [status] = await rig.call("copies.make")
        assert not status["problem"], status
        had_history = bool(await rig.snapshot_ids())
        await rig.stop()
        for name in ("store.sqlite3", "copies.json"):
            (rig.config.state_dir / name).unlink()
        kept = files_in(self.folder) | files_in(self.mirror)
        await rig.start()
        await asyncio.sleep(1)
        if (
            not self.is_blind
            and any(self.mirror.glob(f"{rig.name}/*"))
            and self.chance.random() < 0.5
        ):
            await rig.job("backup.start", ("partial", "succeeded"))
        needs = (await rig.call("daemon.status"))["needs"]
        assert "other-store" in [each["cause"] for each in needs] or not had_history, "no offer"
        assert kept.items() <= (files_in(self.folder) | files_in(self.mirror)).items(), (
            "a new store touched the old one's files"
        )
        await (self._take_the_copy() if from_copies else self._take_the_mirror())

    async def _take_the_copy(self):
        current = lineage.read(self.rig.store.database.sql).own
        data = sources.stores_in(self.folder, current)[0][0].path.read_bytes()
        await self.rig.call("store.restore", data=data, size=len(data))

    async def _take_the_mirror(self):
        """The log is lost, and the mirror may be behind, so the test goes by what comes back."""
        rig = self.rig
        for backup in sources.mirrored_in(self.mirror) if self.mirror.exists() else []:
            await rig.call("snapshots.take_in", **backup.params())
        await rig.call("copies.decline")
        shutil.rmtree(self.folder)
        self.folder.mkdir()
        await rig.call("copies.make", afresh=True)
        self._begin_again()
        self.astray.add("many")
        if good := (await rig.status())["last_good_snapshot"]:
            self.backed_up = await self._stored(good)
        if self.is_blind:
            await self.back_up(None)

    def _begin_again(self):
        self.witness = Witness(self.rig)
        self.witness.unseen = set(self.witness.memory)
        self.forget()

    async def replace_the_unit(self, _):
        rig = self.rig
        self.say("replace the unit")
        text = rig.config.path.read_text()
        await rig.ask("instruments.remove")
        for slot in list(rig.sim.memory):
            self._store_noise(slot)
        # Only a port that the daemon lists can be added, and only the config lists this one.
        listed = rig.daemon.port_registry.list
        rig.daemon.port_registry.list = lambda: PortList(
            [PortInfo("raw:/simulated", "raw", True, True)], []
        )
        await rig.call("instruments.add", name=rig.name, model=self.model, port="raw:/simulated")
        rig.daemon.port_registry.list = listed
        rig.config.path.write_text(text)
        await rig.call("daemon.reload")
        self._begin_again()
        assert (await rig.status())["safety"] == "unsafe", "a new unit is called safe"
        assert not await self.log() and not await rig.snapshot_ids(), "a new unit has a history"
        await self.back_up(None)

    async def check(self):
        await super().check()
        status = await self.rig.status()
        if status["safety"] == "safe":
            self.counts["safe"] += 1
            stored = await self._stored(status["last_good_snapshot"])
            assert stored == self.backed_up, "it is called safe, without its last backup"
