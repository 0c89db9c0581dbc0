"""Restore: check the model, save what is about to be overwritten, write what differs, read it back."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.items import Item, Mode, compact, in_order, kind_of

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..store import Store
from ..store.journal import RestoreRecord, RestoreRequest
from ..store.snapshots import Draft, Snapshot
from . import goal as goals
from .goal import Goal
from .reading import Reader

Slots = Mapping[str, Item | None]


class RestoreResult(msgspec.Struct, kw_only=True):
    snapshot: int
    dry_run: bool
    #: The plan, and the names of the items in it.
    to_write: list[str] = []
    to_erase: list[str] = []
    names: dict[str, str] = {}
    unchanged: int = 0
    #: Written only when named.
    skipped: list[str] = []
    #: Should be empty, but the instrument has no known way to empty them.
    left: list[str] = []
    #: The snapshot of what was overwritten, which `undo` restores.
    saved: int | None = None
    written: list[str] = []
    erased: list[str] = []
    #: Being changed when the job ended early, so their state is unknown.
    in_doubt: list[str] = []
    #: Sent to memory that cannot be read.
    unverified: list[str] = []
    #: Everything was read back and found identical.
    verified: bool = False


@dataclass(frozen=True)
class RestoreOptions:
    mode: Mode | None = None
    dry_run: bool = False
    read_twice: bool = False


async def start(
    core: Core, instrument: Instrument, request: RestoreRequest, options: RestoreOptions
) -> Job:
    instrument.mode(options.mode)
    if instrument.driver.kinds_are_known:
        await goals.make(core, instrument.driver, request)

    async def work(job: Job) -> None:
        await Restore(core, instrument, request, options, job).run()

    return core.jobs.start("undo" if request.undo else "restore", instrument.name, work)


async def undo_request(core: Core, instrument: Instrument) -> RestoreRequest:
    if any(
        job.info.instrument == instrument.name and job.info.type in ("restore", "undo")
        for job in core.jobs.active.values()
    ):
        raise SysexError("busy", "A restore is still running. Wait for it, or cancel it first.")
    record = await core.store.run(core.store.journal.last_restore, instrument.name)
    if record is None:
        raise SysexError("nothing-to-undo", f"No restore has changed {instrument.name}.")
    if record.request.undo and not record.finished:
        return record.request
    return RestoreRequest(snapshots=record.saved, undo=True)


class Restore:
    def __init__(
        self,
        core: Core,
        instrument: Instrument,
        request: RestoreRequest,
        options: RestoreOptions,
        job: Job,
    ) -> None:
        self._core = core
        self._instrument = instrument
        self._driver = instrument.driver
        self._request = request
        self._options = options
        self._mode = instrument.mode(options.mode)
        self._job = job
        self._result = RestoreResult(snapshot=request.snapshots[0], dry_run=options.dry_run)
        job.info.result = self._result
        #: What the instrument held when it was last read, or was last sent.
        self._current: dict[str, Item] = {}

    async def run(self) -> None:
        try:
            async with self._instrument.turn(self._job) as turn:
                self._turn = turn
                self._reader = Reader(self._instrument, turn, self._mode, self._options.read_twice)
                await self._restore()
        except SysexError as error:
            raise self._saying_what_was_written(error) from None

    async def _restore(self) -> None:
        goal = await self._validated_goal()
        changes = await self._plan(goal)
        bystanders = await self._read_bystanders(goal, changes)
        writes = [item for item in changes.values() if item is not None]
        erasures = [self._current[item_id] for item_id in self._result.to_erase]
        await self._turn.run(self._driver.check_room(writes, erasures, self._current))
        if self._options.dry_run:
            return
        if changes:
            await self._save({**bystanders, **changes})
            await self._write_and_verify({**bystanders, **self._readable(changes)})
            await self._send_unverified([item for item in writes if not self._can_read(item.id)])
            self._job.warn(self._driver.model.guide.after_restore)
        self._result.verified = not self._result.unverified
        self._job.partial = bool(self._result.left)
        await self._mark_finished()

    async def _validated_goal(self) -> Goal:
        identified = not self._driver.kinds_are_known
        if identified:
            await self._turn.run(self._driver.identify())
        goal = await goals.make(self._core, self._driver, self._request)
        if self._turn.port.transport.max_message is not None:
            self._turn.check_lengths(await asyncio.to_thread(self._driver.messages, goal.items))
        # An instrument that waits for a load from its panel may answer nothing else.
        if not identified and self._readable(goal.slots):
            await self._turn.run(self._driver.identify())
        self._result.skipped = goal.skipped
        for warning in goal.warnings:
            self._job.warn(warning)
        return goal

    async def _plan(self, goal: Goal) -> dict[str, Item | None]:
        store, result = self._core.store, self._result
        self._current = await self._reader.everything(list(self._readable(goal.slots)), "reading")
        if blind := [item_id for item_id in goal.slots if not self._can_read(item_id)]:
            known = await store.run(
                store.journal.recorded, self._instrument.name, self._driver.model.id
            )
            self._current |= {item_id: known[item_id] for item_id in blind if item_id in known}
            self._job.warn(
                "This memory cannot be read, so the restore is sent but not verified, and `undo` "
                "returns only to what was last sent or received."
            )
        differing = self._differing(goal.slots)
        whole = {kind_of(each) for each in differing if self._driver.kind(each).write == "whole"}
        changes = {
            item_id: item
            for item_id, item in goal.slots.items()
            if item_id in differing or (item and (item_id in blind or kind_of(item_id) in whole))
        }
        result.unchanged = sum(item.id not in changes for item in goal.items)
        if not self._driver.can_erase:
            result.left = [item_id for item_id, item in changes.items() if item is None]
            changes = {item_id: item for item_id, item in changes.items() if item is not None}
        if result.left:
            self._job.warn(
                f"{abridge(compact(result.left))} stayed, because the {self._driver.model.name} has "
                "no known way to empty a slot. Clear it on the panel."
            )
        result.to_write = [item_id for item_id, item in changes.items() if item is not None]
        result.to_erase = [item_id for item_id, item in changes.items() if item is None]
        result.names = {each: (item or self._current[each]).name for each, item in changes.items()}
        return changes

    async def _read_bystanders(self, goal: Goal, changes: Slots) -> Slots:
        """Items that should not change, but that these changes could disturb."""
        related = self._driver.related(self._result.to_write, self._result.to_erase) - set(changes)
        if unread := self._ordered(related - set(goal.slots)):
            self._current |= await self._reader.everything(unread, "reading")
        return {item_id: self._current.get(item_id) for item_id in related}

    async def _save(self, slots: Slots) -> None:
        self._job.phase("saving", len(slots))
        item_ids = self._ordered(slots)
        draft = Draft(
            self._instrument.name,
            self._driver.model.id,
            "before-restore",
            [self._current[item_id] for item_id in item_ids if item_id in self._current],
            compact(item_ids),
        )
        store = self._core.store
        with self._job.uninterrupted():
            snapshot, record = await store.run(
                self._save_and_record, store, draft, self._core.clock()
            )
            self._result.saved = snapshot.id
            self._instrument.standing.unfinished = record
            self._instrument.standing.writes += 1
            self._core.events.publish("snapshot", self._instrument.name, snapshot)

    def _save_and_record(
        self, store: Store, draft: Draft, now: float
    ) -> tuple[Snapshot, RestoreRecord]:
        with store.database.transaction():
            snapshot = store.snapshots.save(draft, now).snapshot
            last = store.journal.last_restore(draft.instrument)
            # When this continues a broken restore, undo must still reach back to before that.
            earlier = last.saved if last and self._continues(last) else ()
            record = RestoreRecord(
                job=self._job.info.id,
                request=self._request,
                mode=self._mode,
                saved=(*earlier, snapshot.id),
            )
            store.journal.save_restore(draft.instrument, record)
        return snapshot, record

    def _continues(self, record: RestoreRecord) -> bool:
        return not record.finished and record.request.snapshots == self._request.snapshots

    async def _mark_finished(self) -> None:
        standing = self._instrument.standing
        record = standing.unfinished
        self._job.commit()
        if record is not None and (record.request == self._request or self._undoes(record)):
            finished = msgspec.structs.replace(record, finished=True)
            store = self._core.store
            await store.run(store.journal.save_restore, self._instrument.name, finished)
            standing.unfinished = None

    def _undoes(self, record: RestoreRecord) -> bool:
        return self._request.undo and self._request.snapshots == record.saved

    async def _write_and_verify(self, slots: Slots) -> None:
        slots = {item_id: slots[item_id] for item_id in self._ordered(slots)}
        steps = self._in_safe_order(
            {each: slots[each] for each in self._result.names if each in slots}
        )
        if len(steps) > 1 and self._driver.kind(steps[0]).write != "whole":
            # A protected instrument, or a link that drops long messages, shows at the first item.
            await self._make_true({steps[0]: slots[steps[0]]}, steps[:1])
            steps = steps[1:]
        await self._make_true(slots, steps)

    async def _make_true(self, slots: Slots, steps: list[str]) -> None:
        for second_try in (False, True):
            await self._write(steps, slots, slow=second_try)
            found = await self._reader.everything(list(slots), "verifying")
            for item_id in slots:
                self._current.pop(item_id, None)
            self._current |= found
            differing = self._differing(slots)
            if not differing:
                return
            if self._driver.kind(next(iter(slots))).write == "whole":
                differing = {*differing, *steps}
            steps = self._in_safe_order({each: slots[each] for each in slots if each in differing})
        raise SysexError(
            "verify-failed",
            f"{abridge(compact(self._ordered(self._differing(slots))))} did not read back as "
            "written, twice. Likely causes: write protect is on, or the interface drops long "
            "messages (JACK's bridges do; use ALSA or raw:).",
            items=self._ordered(self._differing(slots)),
        )

    def _in_safe_order(self, changes: Slots) -> list[str]:
        """Deletions first, referrers before what they refer to. Then writes, shrinking ones first."""
        rank = {kind.name: index for index, kind in enumerate(self._driver.kinds)}

        def position(item: Item) -> tuple[int, bool]:
            grows = item.id not in self._current or len(item.data) > len(
                self._current[item.id].data
            )
            return rank[kind_of(item.id)], grows and self._driver.kind(item.id).write != "whole"

        erasures = [item_id for item_id, item in changes.items() if item is None]
        writes = sorted(filter(None, changes.values()), key=position)
        return [*reversed(erasures), *(item.id for item in writes)]

    async def _write(self, steps: list[str], slots: Slots, *, slow: bool) -> None:
        result = self._result
        sizes = {each: len(item.data) if (item := slots[each]) else 0 for each in steps}
        self._job.phase("writing", len(steps), sum(sizes.values()))
        for item_id in steps:
            self._job.item(item_id)
            item, previous = slots[item_id], self._current.get(item_id)
            result.in_doubt = [item_id]
            if item is not None:
                await self._turn.run(self._driver.write(item, previous, self._mode, slow))
            elif previous is not None:
                await self._turn.run(self._driver.erase(previous))
            result.in_doubt = []
            done = result.erased if item is None else result.written
            if item_id not in done:
                done.append(item_id)
            self._job.item_done(sizes[item_id])

    async def _send_unverified(self, items: list[Item]) -> None:
        if not items:
            return
        result, store = self._result, self._core.store
        # A panel load takes one unbroken dump. Settings are recorded one by one as they go.
        batches = [[item] for item in items] if self._driver.write_only else [items]
        self._job.phase("sending", len(batches), sum(len(item.data) for item in items))
        for batch in batches:
            result.in_doubt = [item.id for item in batch]
            await self._turn.send(self._driver.messages(batch))
            result.written += result.in_doubt
            result.unverified += result.in_doubt
            result.in_doubt = []
            await store.run(
                partial(store.journal.record, self._instrument.name, self._driver.model.id, batch)
            )
            self._job.item_done(sum(len(item.data) for item in batch))

    def _differing(self, slots: Slots) -> set[str]:
        def holds(item_id: str, wanted: Item | None) -> bool:
            found = self._current.get(item_id)
            return self._driver.matches(wanted, found) if wanted and found else wanted is found

        return {item_id for item_id, wanted in slots.items() if not holds(item_id, wanted)}

    def _can_read(self, item_id: str) -> bool:
        return self._driver.kind(item_id).readable

    def _readable(self, slots: Slots) -> Slots:
        return {item_id: item for item_id, item in slots.items() if self._can_read(item_id)}

    def _ordered(self, item_ids: Iterable[str]) -> list[str]:
        return in_order(self._driver.kinds, item_ids)

    def _saying_what_was_written(self, error: SysexError) -> SysexError:
        result = self._result
        parts = [
            f"{title}: {abridge(compact(item_ids))}."
            for title, item_ids in (
                ("Sent so far", result.written),
                ("Deleted", result.erased),
                ("Left in an unknown state", result.in_doubt),
            )
            if item_ids
        ]
        if parts:
            parts.append("`sysexd undo` goes back, and `sysexd finish` tries again.")
        summary = " ".join(parts) or "Nothing was written."
        message = (
            error.message if "Nothing was sent" in error.message else f"{error.message} {summary}"
        )
        return SysexError(error.kind, message, **error.details, written=result.written)
