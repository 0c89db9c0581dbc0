"""Restore: check the model, save what will be overwritten, write what differs, read it back."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.capabilities import Items
from sysex_protocols.instrument.items import (
    Item,
    Mode,
    compact,
    in_order,
    kind_of,
    parcels,
    whole_parcels,
)
from sysex_protocols.instrument.parameters import Value

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..engine.turn import Turn
from ..store.journal import RestoreRecord, RestoreRequest
from ..store.snapshots import Draft
from . import blind, settings, twins, undo
from . import goal as goals
from .goal import Goal
from .reading import Reader
from .writing import Slots, Writer, Written, at_risk_from, saying_what_was_written, verdicts


class RestoreResult(Written, kw_only=True):
    #: None for sounds of the library, and for an undo of parameters alone.
    snapshot: int | None
    dry_run: bool
    #: The plan, and the names of the items in it.
    to_write: list[str] = []
    to_erase: list[str] = []
    names: dict[str, str] = {}
    #: What the panel calls their slots, where that is known.
    labels: dict[str, str] = {}
    unchanged: int = 0
    #: Written only when named.
    skipped: list[str] = []
    #: Should be empty, but the instrument has no known way to empty them.
    left: list[str] = []
    #: The snapshot of what was overwritten, which `undo` restores.
    saved: int | None = None
    #: For an undo: parameters that lie in no item, and the values that they go back to.
    settings: dict[str, Value] = {}
    #: Everything was read back and found identical.
    verified: bool = False


@dataclass(frozen=True)
class RestoreOptions:
    mode: Mode | None = None
    dry_run: bool = False
    read_twice: bool = False
    #: Even if the memory looks like another instrument's.
    force: bool = False


async def start(
    core: Core, instrument: Instrument, request: RestoreRequest, options: RestoreOptions
) -> Job:
    instrument.mode(options.mode)
    # Where the slots are known without asking, a mistake is refused before any job exists.
    goal = None
    if instrument.driver.kinds_are_known:
        goal = await goals.make(core, instrument.driver, request)

    async def work(job: Job) -> None:
        first = next(iter(request.snapshots), None)
        result = job.info.result = RestoreResult(snapshot=first, dry_run=options.dry_run)
        try:
            async with instrument.turn(job) as turn:
                mode = instrument.mode(options.mode)
                reader = await Reader.make(core, instrument, turn, mode, options.read_twice)
                await _Restore(core, instrument, request, options, job, turn, reader).run(goal)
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
        reader: Reader,
    ) -> None:
        self._core = core
        self._instrument = instrument
        self._driver = instrument.driver
        self._request = request
        self._job = job
        self._turn = turn
        self._mode = instrument.mode(options.mode)
        self._chosen_mode = options.mode or instrument.config.table.mode
        self._reader = reader
        self._force = options.force
        self._result: RestoreResult = job.info.result
        #: What the instrument holds; or where it cannot be read, what it was last known to.
        self._current: dict[str, Item] = {}

    async def run(self, known_goal: Goal | None) -> None:
        result = self._result
        goal = await self._validated(known_goal)
        changes = await self._plan(goal)
        if self._readable(goal.slots) and not self._force:
            await twins.check(self._core, self._instrument, self._reader, goal.slots, self._current)
        old_settings = await self._plan_settings()
        bystanders = await self._read_bystanders(goal, changes)
        writes = [item for item in changes.values() if item is not None]
        await self._check_lengths([*writes, *filter(None, bystanders.values())])
        erasures = [self._current[item_id] for item_id in result.to_erase]
        if isinstance(self._driver, Items):
            await self._turn.run(self._driver.check_room(writes, erasures, self._current))
        if result.dry_run:
            return
        if changes or old_settings:
            await self._save(changes, bystanders, old_settings)
        if changes:
            await self._write(goal, changes, bystanders)
        if old_settings:
            wanted = {name: self._request.settings[name] for name in old_settings}
            await settings.put_back(self._driver, self._turn, wanted)
        self._note_surplus(goal)
        if unseen := [each for each in self._request.unconfirmed if each not in changes]:
            result.left += unseen
            self._job.warn(
                "What the restore sent went where no request reads, so it was not saved first, and "
                "has stayed."
            )
        result.verified = not (result.unverified or result.left)
        self._job.partial |= bool(result.left)
        self._job.commit()
        unconfirmed = list(filter(self._can_read, result.unverified))
        await undo.finish(self._core, self._instrument, self._request, unconfirmed)

    async def _write(self, goal: Goal, changes: Slots, bystanders: Slots) -> None:
        writes = [item for item in changes.values() if item is not None]
        readable = [item for item in writes if self._can_read(item.id)]
        await twins.note_sent(self._core, self._instrument, readable)
        if self._readable(changes):
            writer = Writer(
                self._instrument.items,
                self._turn,
                self._mode,
                self._reader,
                self._current,
                self._result,
                was_read_here=goal.read_from == {self._instrument.name},
            )
            await writer.write_and_verify(self._readable(changes), self._readable(bystanders))
            self._current = writer.current
        await self._send_unverified(
            [item for item in writes if not self._can_read(item.id)],
            [item for item in bystanders.values() if item and not self._can_read(item.id)],
        )
        store = self._core.store
        with suppress(SysexError):
            await store.run(
                store.sounds.note_written, self._instrument.name, writes, self._core.clock()
            )
        # Where memory moves only from the panel, the guide says how to verify it from there.
        if len(readable) < len(writes) or all(kind.readable for kind in self._driver.kinds):
            self._job.warn(self._driver.model.guide.after_restore)

    def _note_surplus(self, goal: Goal) -> None:
        """Inside one item there may be slots too, which were blank and now are not."""
        if (self._request.undo or self._request.exact) and None not in goal.read_from:
            for item in goal.items:
                found = self._current.get(item.id)
                if found and self._can_read(item.id) and self._driver.holds_more(found, item):
                    self._result.left.append(item.id)
                    self._job.warn(
                        f"{item.id} now has sounds in slots that were blank. They stayed, because "
                        "sysexd knows no way to empty a slot of this instrument."
                    )

    async def _plan_settings(self) -> dict[str, list[int]]:
        driver, wanted = self._driver, self._request.settings
        old = await settings.differing(driver, self._turn, wanted)
        self._result.settings = {name: driver.parameters[name].show(wanted[name]) for name in old}
        return old

    async def _validated(self, goal: Goal | None) -> Goal:
        identified = goal is None
        if goal is None:
            await self._turn.run(self._instrument.items.identify())
            goal = await goals.make(self._core, self._driver, self._request)
        await self._check_lengths(goal.items)
        # An instrument that waits for a load from its panel may answer nothing else.
        if not identified and self._readable(goal.slots):
            await self._turn.run(self._instrument.items.identify())
        self._result.skipped = goal.skipped
        for warning in goal.warnings:
            self._job.warn(warning)
        return goal

    async def _check_lengths(self, items: list[Item]) -> None:
        """Of those whose messages can be made by now."""
        if self._turn.port.transport.max_message is not None:
            whole = whole_parcels(self._driver.kinds, items)
            self._turn.check_lengths(await asyncio.to_thread(self._driver.messages, whole))

    async def _plan(self, goal: Goal) -> Slots:
        result = self._result
        readable = self._readable(goal.slots)
        self._current = await self._reader.before_overwriting(
            list(readable), [item_id for item_id, item in readable.items() if item]
        )
        if unseen := [item_id for item_id in goal.slots if not self._can_read(item_id)]:
            known = await blind.recorded(self._core, self._instrument)
            self._current |= {item_id: known[item_id] for item_id in unseen if item_id in known}
            self._job.warn(
                "This memory cannot be read, so the restore is sent but not verified, and `undo` "
                "returns only to what was last sent or received."
            )
        holding = await asyncio.to_thread(verdicts, self._driver, goal.slots, self._current)
        wrong = {item_id for item_id, holds in holding.items() if not holds}
        whole = {kind_of(each) for each in wrong if self._driver.kind(each).write == "whole"}
        changes = {
            item_id: item
            for item_id, item in goal.slots.items()
            if item_id in wrong or (item and (item_id in unseen or kind_of(item_id) in whole))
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
        kinds = {each: self._driver.kind(each) for each in changes}
        result.labels = {each: kind.label(each) for each, kind in kinds.items() if kind.labels}
        for kind in kinds.values():
            self._job.warn(kind.caution)
        return changes

    async def _read_bystanders(self, goal: Goal, changes: Slots) -> Slots:
        """Items that should not change, but that these changes could disturb."""
        result, kinds = self._result, self._driver.kinds
        related = at_risk_from(self._driver, result.to_write, result.to_erase) - set(changes)
        unread = in_order(kinds, related - set(goal.slots))
        self._current |= await self._reader.everything(list(filter(self._can_read, unread)))
        if unseen := [each for each in unread if not self._can_read(each)]:
            self._current |= await blind.companions(
                self._core, self._instrument, unseen, self._force
            )
        for parcel in parcels(kinds, result.to_write):
            bank = self._driver.kind(parcel[0]).parcel_of(parcel[0])
            if any(each not in self._current and each not in changes for each in bank):
                raise self._driver.silence(f"the request for the rest of {compact(bank)[0]}")
        return {item_id: self._current[item_id] for item_id in related if item_id in self._current}

    async def _save(
        self, changes: Slots, bystanders: Slots, old_settings: dict[str, list[int]]
    ) -> None:
        in_reach = self._where_writes_may_stray(changes)
        item_ids = in_order(self._driver.kinds, {*changes, *bystanders, *in_reach})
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
            settings=old_settings,
        )
        with self._job.uninterrupted():
            self._result.saved = await undo.begin(self._core, self._instrument, draft, record)

    def _where_writes_may_stray(self, changes: Slots) -> list[str]:
        """Those that were read anyway. If the job ends early, nobody looks there but `undo`."""
        driver = self._driver
        if not isinstance(driver, Items):
            return []
        near = (other for item_id in changes for other in driver.mistakable_for(item_id))
        firsts = (parcel[0] for parcel in parcels(driver.kinds, near))
        banks = [
            driver.kind(each).parcel_of(each) for each in firsts if not driver.kind(each).refusal
        ]
        return [each for bank in banks if self._current.keys() >= set(bank) for each in bank]

    async def _send_unverified(self, items: list[Item], companions: list[Item]) -> None:
        if not items:
            return
        result = self._result
        # A panel load takes one unbroken dump. Settings are recorded one by one as they go.
        batches = [[item] for item in items] if self._driver.write_only else [items]
        self._job.phase("sending", len(batches), sum(len(item.data) for item in items))
        for batch in batches:
            result.in_doubt = [item.id for item in batch]
            sent = {item.id: item for item in (*batch, *companions)}
            whole = [sent[item_id] for item_id in in_order(self._driver.kinds, sent)]
            try:
                await self._turn.run(self._driver.load(whole, self._chosen_mode))
            except SysexError as error:
                result.in_doubt *= not error.details.get("untouched")
                raise
            result.written += result.in_doubt
            result.unverified += result.in_doubt
            result.in_doubt = []
            await blind.record(self._core, self._instrument, batch)
            self._job.item_done(sum(len(item.data) for item in batch))

    def _can_read(self, item_id: str) -> bool:
        return self._driver.kind(item_id).readable

    def _readable(self, slots: Slots) -> Slots:
        return {item_id: item for item_id, item in slots.items() if self._can_read(item_id)}
