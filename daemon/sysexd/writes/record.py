"""Keeping the log and `now` in step with an attempt."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Slots, compact, expand, in_order

from ..history import now, operation_log
from ..store.operations import Contents, Operation
from ..store.snapshots import Draft, Snapshot
from . import strays
from .attempt import Attempt, items_in
from .plan import Plan

T = TypeVar("T")


class Record:
    """The methods whose names begin with an underscore block, and run in one transaction."""

    def __init__(self, attempt: Attempt, plan: Plan) -> None:
        self._attempt = attempt
        self._plan = plan
        self._driver = attempt.driver
        self._store = attempt.core.store
        self._unit = now.unit_of(attempt.instrument)
        goal = plan.goal
        self.operation = Operation(
            instrument=self._unit.instrument,
            model=self._unit.model,
            type=goal.type,
            created=attempt.core.clock(),
            job=0,
        )
        self._contents = Contents()
        #: The slots that earlier tries of the same operation may have changed.
        self._earlier: set[str] = set()
        #: The edit buffers that the plan's slots are written through.
        buffers = (self._driver.kind(each).disturbs for each in plan.writes)
        self._passed_through = set(plan.bystanders).intersection(buffers)

    async def begin(self, within_reach: Slots) -> None:
        """Stores what is about to be overwritten, and the operation, as one."""
        attempt = self._attempt
        attempt.job.phase("saving", len(self._plan.slots) + len(self._plan.bystanders))
        saved = await self._stored(lambda: self._begin(within_reach))
        is_run = self.operation.type == "hear" and self.operation.saved
        attempt.result.saved = self.operation.saved[0] if is_run else saved.id if saved else None
        attempt.result.operation = self.operation.id
        attempt.result.undoable = self.operation.can_be_undone
        attempt.instrument.state.running.add(self.operation.id)
        attempt.reader.edit_buffer.is_logged = bool(self._passed_through)

    async def end(self, failure: BaseException | None) -> SysexError | None:
        """Gives the error if the store fails, which leaves the operation unfinished."""
        try:
            await self._stored(lambda: self._end(failure))
        except SysexError as error:
            return error
        finally:
            self._attempt.instrument.state.running.discard(self.operation.id)
        return None

    async def settle(self) -> None:
        """For a goal that is true already, which may be all that an unfinished operation lacked."""
        attempt = self._attempt
        await now.note_read(attempt.core, attempt.instrument, attempt.held)
        if attempt.instrument.state.unfinished:
            attempt.job.commit()
            await operation_log.change(attempt.core, attempt.instrument, self._settle)

    async def _stored(self, work: Callable[[], Snapshot | None]) -> Snapshot | None:
        core, instrument = self._attempt.core, self._attempt.instrument
        saved = await operation_log.change(core, instrument, work)
        if saved is not None:
            core.events.publish("snapshot", instrument.name, saved)
        return saved

    def _begin(self, within_reach: Slots) -> Snapshot | None:
        attempt, plan, goal = self._attempt, self._plan, self._plan.goal
        self._store.now.note(self._unit, attempt.held, attempt.core.clock())
        operation = self.operation = self._carried_on() or self.operation
        old = self._store.operations.contents(operation) if operation.id else Contents()
        self._earlier = set(operation.changed)
        slots = {*plan.slots, *self._passed_through}
        before = {**within_reach, **plan.before}
        kept = before.keys() & {*slots, *plan.bystanders, *strays.near(self._driver, plan.slots)}
        # An undo must reach back to before the first try.
        first = self._earlier | (slots & goal.guards.keys())
        contents = self._contents = Contents(
            old.before | {each: before[each] for each in kept - first},
            old.after | {each: before[each] for each in self._passed_through - first},
            goal.messages,
        )
        contents.after |= {each: goal.slots[each] for each in plan.slots if each in goal.slots}
        operation.slots = self._compact({*expand(operation.slots), *slots})
        operation.untouched = self._compact(set(expand(operation.untouched)) - slots)
        operation.parameters = list(dict.fromkeys(operation.parameters + plan.parameters))
        settings = {k: raw for k, raw in plan.settings_before.items() if k in plan.settings}
        operation.settings_before = settings | operation.settings_before
        operation.settings_after = operation.settings_after | plan.settings
        operation.can_be_undone = bool(
            operation.settings_before or operation.changed & contents.before.keys() or goal.undoes
        )
        operation.job, operation.mode = attempt.job.info.id, attempt.options.mode
        operation.progress = "unfinished"
        if goal.continues is None:
            operation.description, operation.source = goal.description, goal.source
            operation.read_from, operation.exact = goal.read_from, goal.exact
        if (target := goal.undoes) is not None:
            operation.undoes, operation.original = target.id, target.original or target.id
            operation.redoes = target.type == "undo" and not target.redoes
        # In a run of hearings, what is overwritten is the last sound, which the library has.
        is_heard = goal.type == "hear" and self._are_alike(old.after, plan.before, plan.slots)
        saved = None if is_heard else self._save(plan.before, [*plan.slots, *plan.bystanders])
        self._store.operations.save(operation, contents)
        self._store.now.doubt(self._unit, slots, contents.after)
        return saved

    def _carried_on(self) -> Operation | None:
        """The operation that this is a further part of."""
        operations, plan, goal = self._store.operations, self._plan, self._plan.goal
        if goal.continues is not None:
            return operations.get(self._unit.instrument, goal.continues.id)
        with suppress(SysexError):
            last = operations.last(self._unit.instrument)
            if (
                last
                and last.type == goal.type != "undo"
                and not last.undone
                and not operations.later(last)
            ):
                after, is_unfinished = operations.contents(last).after, last.state == "unfinished"
                is_alike = (set(expand(last.slots)), last.parameters) == (
                    set(plan.slots),
                    plan.parameters,
                )
                if goal.type == "hear":
                    goes_on = is_alike and (
                        is_unfinished or self._are_alike(after, plan.before, after)
                    )
                elif goal.messages:
                    # A stream of messages that nothing can take back makes one line in the log.
                    is_saved = last.can_be_undone or plan.before or plan.settings_before
                    goes_on = is_alike and not (is_saved or is_unfinished)
                else:
                    goes_on = is_unfinished and self._fulfils(last)
                return last if goes_on else None
        return None

    def _fulfils(self, operation: Operation) -> bool:
        """Whether the goal makes true all that an unfinished operation set out to."""
        goal = self._plan.goal
        if (
            goal.messages
            or goal.type == "undo"
            or operation.type not in ("restore", "load", "erase")
        ):
            return False
        slots = [k for k in expand(operation.slots) if k in goal.slots or not self._is_buffer(k)]
        if operation.old_request is not None:
            return operation.source == goal.source and goal.slots.keys() >= set(slots)
        return self._are_alike(self._store.operations.contents(operation).after, goal.slots, slots)

    def _is_buffer(self, item_id: str) -> bool:
        return any(kind.disturbs == item_id for kind in self._driver.kinds)

    def _are_alike(self, one: Slots, other: Slots, item_ids: Collection[str]) -> bool:
        return all(
            each in one and each in other and not self._driver.differ(one[each], other[each])
            for each in item_ids
        )

    def _save(self, slots: Slots, item_ids: Collection[str]) -> Snapshot | None:
        scope = in_order(self._driver.kinds, slots.keys() & item_ids)
        if not scope:
            return None
        items = list(items_in({each: slots[each] for each in scope}).values())
        draft = Draft(*self._unit[:2], "before-restore", items, compact(scope), seen=False)
        saved = self._store.snapshots.add(draft, self._attempt.core.clock()).snapshot
        self.operation.saved = [*self.operation.saved, saved.id]
        return saved

    def _end(self, error: BaseException | None) -> Snapshot | None:
        attempt, plan, operation, contents = (
            self._attempt,
            self._plan,
            self.operation,
            self._contents,
        )
        result, held = attempt.result, attempt.held
        for each in self._passed_through if attempt.reader.edit_buffer.is_out else ():
            held.pop(each, None)
        was_sent = {*result.written, *result.erased, *result.in_doubt}
        is_blind = {each for each in plan.slots if not attempt.can_read(each)}
        unchanged = {
            k for k in plan.slots if k not in is_blind and self._are_alike(plan.before, held, [k])
        }
        unchanged |= is_blind - was_sent
        for each in set(plan.bystanders) - self._passed_through:
            if each in held and self._driver.differ(plan.before[each], held[each]):
                attempt.victims[each] = plan.before[each]
        self._note_in_now(unchanged, is_blind)

        victims = {k: item for k, item in attempt.victims.items() if k not in operation.changed}
        saved = self._save(victims, victims.keys() - set(plan.bystanders))
        contents.before |= victims
        contents.after |= {each: held[each] for each in victims if each in held}
        operation.strays = self._compact(
            {*expand(operation.strays), *victims} - plan.goal.guards.keys()
        )
        slots = {*expand(operation.slots), *victims}
        untouched = set(expand(operation.untouched)) - victims.keys()
        if not attempt.reader.edit_buffer.is_out:
            slots -= self._passed_through - self._earlier
        if error is None:
            contents.after |= {each: held[each] for each in plan.slots if each in held}
            contents.messages = []
            operation.unconfirmed = [
                k for k in result.unverified if k in plan.writes and k not in is_blind
            ]
        else:
            moves_whole = {each for each in plan.slots if self._driver.kind(each).write == "whole"}
            untouched |= (
                unchanged - self._earlier - (set() if moves_whole <= unchanged else moves_whole)
            )
            result.untouched = [each for each in plan.slots if each in unchanged]
            result.in_doubt = [each for each in result.in_doubt if each not in held]
        operation.slots, operation.untouched = self._compact(slots), self._compact(untouched)
        if attempt.is_certain and (error is None or not self._earlier):
            contents.before = {
                k: item for k, item in contents.before.items() if k in operation.changed
            }
        was_ignored = isinstance(error, SysexError) and error.cause == "write-ignored"
        if error is None:
            self._complete()
        elif plan.goal.messages and was_ignored and not operation.changed:
            operation.progress = "given-up"
        self._store.operations.save(operation, contents)
        return saved

    def _note_in_now(self, unchanged: set[str], is_blind: set[str]) -> None:
        attempt, plan, store = self._attempt, self._plan, self._store
        ours = {*plan.slots, *attempt.victims} - unchanged
        written = {
            k: item for k, item in attempt.held.items() if k in ours or not attempt.can_read(k)
        }
        read = {k: item for k, item in attempt.held.items() if k not in written}
        store.now.note(self._unit, read, attempt.core.clock())
        store.now.note(self._unit, written, attempt.core.clock(), written=True)
        doubted = {each for each, known in plan.last_known.items() if known.in_doubt}
        store.now.withdraw_doubt(self._unit, (is_blind & unchanged) - doubted)

    def _complete(self) -> None:
        operation, operations = self.operation, self._store.operations
        operation.progress, operation.is_partial = "done", bool(self._plan.goal.overtaken)
        with suppress(SysexError):
            operation_log.mark_undone(operations, operation)
        self._settle()

    def _settle(self) -> None:
        operations = self._store.operations
        for other in operations.unfinished(self._unit.instrument):
            with suppress(SysexError):
                if other.id != self.operation.id and self._fulfils(other):
                    other.progress = "done"
                    operations.save(other)

    def _compact(self, item_ids: Collection[str]) -> list[str]:
        return compact(in_order(self._driver.kinds, item_ids))
