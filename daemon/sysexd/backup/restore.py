"""Restore: check the model, save what will be overwritten, write what differs, read it back."""

import asyncio
from dataclasses import dataclass

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.items import Item, Mode, compact, in_order, kind_of

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..engine.turn import Turn
from ..store.journal import RestoreRecord, RestoreRequest
from ..store.snapshots import Draft
from . import goal as goals
from . import undo
from .goal import Goal
from .reading import Reader
from .writing import Slots, Writer, Written, differing, saying_what_was_written


class RestoreResult(Written, kw_only=True):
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
        result = RestoreResult(snapshot=request.snapshots[0], dry_run=options.dry_run)
        job.info.result = result
        try:
            async with instrument.turn(job) as turn:
                await _Restore(core, instrument, request, options, job, turn).run()
        except SysexError as error:
            raise saying_what_was_written(error, result) from None

    return core.jobs.start("undo" if request.undo else "restore", instrument.name, work)


class _Restore:
    def __init__(
        self,
        core: Core,
        instrument: Instrument,
        request: RestoreRequest,
        options: RestoreOptions,
        job: Job,
        turn: Turn,
    ) -> None:
        self._core = core
        self._instrument = instrument
        self._driver = instrument.driver
        self._request = request
        self._job = job
        self._turn = turn
        self._mode = instrument.mode(options.mode)
        self._reader = Reader(instrument, turn, self._mode, options.read_twice)
        self._result: RestoreResult = job.info.result
        #: What the instrument holds; or where it cannot be read, what it was last known to.
        self._current: dict[str, Item] = {}

    async def run(self) -> None:
        result = self._result
        goal = await self._validated_goal()
        changes = await self._plan(goal)
        bystanders = await self._read_bystanders(goal, changes)
        writes = [item for item in changes.values() if item is not None]
        erasures = [self._current[item_id] for item_id in result.to_erase]
        await self._turn.run(self._driver.check_room(writes, erasures, self._current))
        if result.dry_run:
            return
        if changes:
            await self._save(changes, bystanders)
            writer = Writer(
                self._driver, self._turn, self._mode, self._reader, self._current, result
            )
            await writer.write_and_verify(self._readable(changes), bystanders)
            await self._send_unverified([item for item in writes if not self._can_read(item.id)])
            self._job.warn(self._driver.model.guide.after_restore)
        result.verified = not (result.unverified or result.left)
        self._job.partial = bool(result.left)
        self._job.commit()
        await undo.finish(self._core, self._instrument, self._request)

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

    async def _plan(self, goal: Goal) -> Slots:
        store, result = self._core.store, self._result
        self._current = await self._reader.everything(list(self._readable(goal.slots)), "reading")
        # A slot wrongly taken for empty would be overwritten unsaved, so those are asked again.
        vacant = [item.id for item in goal.items if item.id not in self._current]
        self._current |= await self._reader.everything(
            list(filter(self._can_read, vacant)), "reading"
        )
        if blind := [item_id for item_id in goal.slots if not self._can_read(item_id)]:
            known = await store.run(
                store.journal.recorded, self._instrument.name, self._driver.model.id
            )
            self._current |= {item_id: known[item_id] for item_id in blind if item_id in known}
            self._job.warn(
                "This memory cannot be read, so the restore is sent but not verified, and `undo` "
                "returns only to what was last sent or received."
            )
        wrong = set(differing(self._driver, goal.slots, self._current))
        whole = {kind_of(each) for each in wrong if self._driver.kind(each).write == "whole"}
        changes = {
            item_id: item
            for item_id, item in goal.slots.items()
            if item_id in wrong or (item and (item_id in blind or kind_of(item_id) in whole))
        }
        result.unchanged = sum(item.id not in changes for item in goal.items)
        if not self._driver.can_erase:
            result.left = [item_id for item_id, item in changes.items() if item is None]
            changes = {item_id: item for item_id, item in changes.items() if item is not None}
        if result.left:
            self._job.warn(
                f"{abridge(compact(result.left))} stayed, because sysexd knows no way to empty a "
                f"slot of the {self._driver.model.name}."
            )
        result.to_write = [item_id for item_id, item in changes.items() if item is not None]
        result.to_erase = [item_id for item_id, item in changes.items() if item is None]
        result.names = {each: (item or self._current[each]).name for each, item in changes.items()}
        return changes

    async def _read_bystanders(self, goal: Goal, changes: Slots) -> Slots:
        """Items that should not change, but that these changes could disturb."""
        related = self._driver.related(self._result.to_write, self._result.to_erase) - set(changes)
        if unread := in_order(self._driver.kinds, related - set(goal.slots)):
            self._current |= await self._reader.everything(unread, "reading")
        return {item_id: self._current[item_id] for item_id in related if item_id in self._current}

    async def _save(self, changes: Slots, bystanders: Slots) -> None:
        item_ids = in_order(self._driver.kinds, [*changes, *bystanders])
        self._job.phase("saving", len(item_ids))
        items = [self._current[item_id] for item_id in item_ids if item_id in self._current]
        draft = Draft(
            self._instrument.name, self._driver.model.id, "before-restore", items, compact(item_ids)
        )
        record = RestoreRecord(
            job=self._job.info.id,
            request=self._request,
            mode=self._mode,
            changed=tuple(compact(changes)),
        )
        with self._job.uninterrupted():
            self._result.saved = await undo.begin(self._core, self._instrument, draft, record)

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
                store.journal.record, self._instrument.name, self._driver.model.id, batch
            )
            self._job.item_done(sum(len(item.data) for item in batch))

    def _can_read(self, item_id: str) -> bool:
        return self._driver.kind(item_id).readable

    def _readable(self, slots: Slots) -> Slots:
        return {item_id: item for item_id, item in slots.items() if self._can_read(item_id)}
