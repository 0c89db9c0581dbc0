"""What the test itself knows of an instrument's memory, and the invariants that rest on that.

It goes by the simulator and by what the daemon tells its clients, never by the daemon's own code.
"""

import sqlite3
from contextlib import closing

from sysexd.client import SysexdError
from sysexd.rpc.registry import METHODS

#: False for a release from before the log, against which the test must fail.
HAS_LOG = "operations.list" in METHODS
_HOLDERS = ["members", *["operation_slots"] * HAS_LOG]


def differing(one, other):
    return {slot for slot in one.keys() | other.keys() if one.get(slot) != other.get(slot)}


class Witness:
    def __init__(self, rig):
        self.rig = rig
        #: For each slot, what it may hold once the whole log has been undone.
        self.first = {slot: {data} for slot, data in rig.sim.memory.items()}
        #: For each slot, all that the player has had in it.
        self.ever_held = {slot: {data} for slot, data in rig.sim.memory.items()}
        #: The slots that an operation has named, and those that one has changed.
        self.named, self.changed = set(), set()
        #: The player's own sounds; and those of them that sysexd has overwritten.
        self.own, self.overwritten = set(rig.sim.memory.values()), set()
        #: Sounds that came into the edit buffer from the library, and so are no edit.
        self.heard = set()
        #: Edited on the panel since the last backup.
        self.unseen = set()
        #: Operations that ended half way; and for unfinished ones, what would complete them.
        self.half_done, self.goals = set(), {}
        #: The operation whose work each slot holds.
        self.writer = {}

    @property
    def memory(self):
        return dict(self.rig.sim.memory)

    def note_panel(self, slot):
        data = self.rig.sim.memory.get(slot)
        self.own |= {data} - {None}
        self.ever_held.setdefault(slot, set()).add(data)
        self.unseen.add(slot)
        self.writer.pop(slot, None)
        if slot not in self.changed:
            # An undo of an interrupted operation also brings back neighbours that have vanished.
            earlier = self.first.get(slot, {None}) if slot in self.named else set()
            if not any(data or b""):
                earlier = earlier | self.ever_held[slot]
            self.first[slot] = earlier | {data}

    def note_work(self, before, planned):
        """Gives the slots that have changed."""
        changed = differing(before, self.memory)
        assert changed <= planned, f"{sorted(changed - planned)} changed outside the plan"
        self.named |= planned
        self.changed |= changed
        for slot in changed:
            if before.get(slot) in self.own - (self.heard if "/" not in slot else set()):
                self.overwritten.add(before.get(slot))
            self.writer.pop(slot, None)
        return changed

    async def check(self):
        self._check_copies()
        await self._check_unfinished()
        if HAS_LOG:
            await self._check_now()

    def query(self, text, *values):
        with closing(sqlite3.connect(self.rig.config.state_dir / "store.sqlite3")) as sql:
            return [row[0] for row in sql.execute(text, values)]

    def _check_copies(self):
        if self.overwritten:
            held = " UNION ".join(f"SELECT version FROM {table}" for table in _HOLDERS)
            join = "FROM versions v JOIN blobs b ON b.id = v.blob"
            lost = self.overwritten - set(self.query(f"SELECT data {join} WHERE v.id IN ({held})"))
            assert not lost, "a sound that was overwritten has no copy"

    async def _check_unfinished(self):
        status, memory = await self.rig.call("daemon.status"), self.memory
        needs = [need for need in status["needs"] if need["kind"] == "interrupted-restore"]
        assert not [need for need in status["needs"] if need["kind"] == "internal"], status["needs"]
        told = {each.get("operation") for need in needs for each in need.get("remedies", [])}
        for number in list(self.half_done):
            wanted = self.goals.get(number)
            if wanted and all(memory.get(slot) == data for slot, data in wanted.items()):
                self.half_done.discard(number)
            else:
                assert number in told if HAS_LOG else needs, "unfinished work is not reported"

    async def _check_now(self):
        try:
            now, memory = await self.rig.stored("now"), self.memory
        except SysexdError as error:
            assert error.kind in ("unknown-snapshot", "unknown-item"), error
            return
        wrong = {slot for slot, data in now.items() if memory.get(slot) != data} - self.unseen
        assert not wrong, f"`now` is wrong about {sorted(wrong)}"

    def check_first_memory(self):
        memory = self.memory
        slots = memory.keys() | self.first.keys()
        wrong = [slot for slot in slots if memory.get(slot) not in self.first.get(slot, {None})]
        assert not wrong, f"undoing the log backwards left {sorted(wrong)} changed"
