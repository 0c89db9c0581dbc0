"""The one executor: it shows a plan; or saves, writes, reads back and records it."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.instrument.items import Slots, compact, label_of
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..engine.turn import Turn
from ..history import now, operation_log
from ..reads.reader import Reader
from . import planner, sender, strays
from .attempt import Attempt, Options, items_in
from .goal import Goal
from .plan import Plan
from .record import Record
from .result import MessageResult, Result
from .writer import Writer

WRITING_JOBS = ("restore", "undo", "erase", "set", "write", "send")
#: The oldest plans are forgotten beyond so many, or so many bytes of messages.
MAX_PLANS, MAX_PLAN_BYTES = 200, 32 << 20


@dataclass(frozen=True)
class Request:
    instrument: Instrument
    job_type: str
    #: A goal that depends on the store is made anew for each plan.
    goal: Goal | Callable[[], Awaitable[Goal]]
    options: Options
    #: What is known before the plan is. Each job fills in a copy.
    result: Result = field(default_factory=Result)


@dataclass
class Shown:
    """A plan that a client may agree to."""

    request: Request
    digest: bytes
    size: int
    has_run: bool = False


async def start(core: Core, request: Request) -> Job:
    request.instrument.mode(request.options.mode)
    goal = None
    # Where the slots are known without asking, a mistake is refused before any job exists.
    if callable(request.goal) and request.instrument.driver.kinds_are_known:
        goal = await request.goal()
    # The log may change while the job waits for its turn.
    return _start(core, request, None if goal and (goal.undoes or goal.continues) else goal, None)


async def answer(core: Core, request: Request, asker: object) -> Result:
    """For methods that answer with the result."""
    job = _start(core, request, None, None, quiet=True)
    job.asker = asker
    result: Result = await core.jobs.outcome(job)
    return result


def apply(core: Core, plan_id: str, instruments: dict[str, Instrument]) -> Job:
    if (shown := core.plans.get(plan_id)) is None:
        text = f"There is no plan {plan_id[:60]!r}. Old plans are forgotten, as all are at a stop."
        raise SysexError("unknown-plan", text, remedies=[remedy("plan-again")])
    request = shown.request
    if instruments.get(request.instrument.name) is not request.instrument:
        raise _changed(f"The config of {request.instrument.name}, or the store, has changed.")
    return _start(
        core, replace(request, options=replace(request.options, dry_run=False)), None, shown
    )


def _start(
    core: Core, request: Request, goal: Goal | None, shown: Shown | None, quiet: bool = False
) -> Job:
    async def work(job: Job) -> None:
        await Execution(core, request, job, goal, shown).run()

    request.instrument.require_current()
    return core.jobs.start(request.job_type, request.instrument.name, work, quiet=quiet)


def _changed(what: str) -> SysexError:
    return SysexError("changed", what, cause="plan-outdated", remedies=[remedy("plan-again")])


class Execution:
    def __init__(
        self,
        core: Core,
        request: Request,
        job: Job,
        goal: Goal | None = None,
        shown: Shown | None = None,
    ) -> None:
        self._core = core
        self._request = request
        self._instrument = request.instrument
        self._driver = request.instrument.driver
        self._job = job
        self._goal = request.goal if isinstance(request.goal, Goal) else goal
        self._shown = shown
        self._result = job.info.result = deepcopy(request.result)
        self._result.dry_run = request.options.dry_run
        if isinstance(self._result, MessageResult):
            self._result.warnings, self._result.notes = job.warnings, job.notes
        self._attempt: Attempt | None = None
        self._record: Record | None = None

    async def run(self) -> None:
        try:
            async with self._instrument.turn(self._job) as turn:
                await self._run(turn)
        except SysexError as error:
            if not (
                self._result.dry_run and self._goal and isinstance(self._result, MessageResult)
            ):
                raise self._with_outcome(error) from None
            # The messages themselves can be shown with the instrument switched off.
            goal = self._goal
            writes = {} if goal.messages else goal.slots
            self._job.warn(error.note)
            await self._show(Plan(goal, writes, messages=goal.messages, settings=goal.settings))

    async def _run(self, turn: Turn) -> None:
        attempt, goal = await self._prepare(turn)
        plan = await self._plan(attempt, goal)
        if attempt.options.dry_run:
            await now.note_read(self._core, self._instrument, attempt.held)
            return
        within_reach: Slots = {}
        if not attempt.options.unsaved:
            within_reach, took_time = await strays.baseline(attempt, plan.slots)
            if took_time:
                plan = await self._plan(attempt, goal)
        if plan.slots or plan.messages or goal.undoes or goal.continues:
            await self._carry_out(attempt, plan, within_reach)
        else:
            await Record(attempt, plan).settle()
        self._conclude(attempt, plan)

    async def _prepare(self, turn: Turn) -> tuple[Attempt, Goal]:
        core, instrument, options = self._core, self._instrument, self._request.options
        goal = self._goal
        if is_identified := not (self._driver.kinds_are_known or (goal and goal.messages)):
            await turn.identify()
        if goal is None:
            assert callable(self._request.goal)
            try:
                goal = await self._request.goal()
            except SysexError as error:
                is_gone = error.kind.startswith(("unknown-", "nothing-to-"))
                raise (_changed(error.summary) if self._shown and is_gone else error) from None
        mode = instrument.mode(options.mode)
        reader = Reader(core, instrument, turn, mode)
        if (goal.slots or goal.touches or goal.guards) and not options.unsaved:
            reader = await Reader.make(core, instrument, turn, mode, options.read_twice)
        attempt = Attempt(
            core, instrument, options, self._job, turn, reader, self._result, self._driver.gap
        )
        self._attempt = attempt
        # An instrument that waits for a load from its panel may answer nothing else.
        asks = attempt.readable([*goal.slots, *goal.guards]) and not (
            goal.messages or options.unsaved
        )
        if asks and not is_identified:
            await turn.identify()
        return attempt, goal

    async def _plan(self, attempt: Attempt, goal: Goal) -> Plan:
        for note in goal.notes:
            self._job.warn(note)
        plan = await planner.make(attempt, goal)
        if shown := self._shown:
            if shown.has_run:
                raise _changed("That plan has been carried out already.")
            if shown.digest != await asyncio.to_thread(plan.digest, self._driver):
                await now.note_read(self._core, self._instrument, attempt.held)
                raise _changed("What the plan was made from has changed since it was shown.")
        await self._show(plan)
        return plan

    async def _show(self, plan: Plan) -> None:
        driver, result, plans = self._driver, self._result, self._core.plans
        result.type, result.skipped = plan.goal.type, plan.goal.skipped
        if isinstance(result, MessageResult):
            result.touches = list(plan.goal.touches or plan.goal.slots)
        if plan.slots or plan.parameters:
            result.changes = await asyncio.to_thread(plan.changes, driver)
        result.to_write = list(items_in(plan.writes))
        result.to_erase = [item_id for item_id, item in plan.writes.items() if item is None]
        named = items_in(plan.before) | items_in(plan.writes)
        result.names = {each: named[each].name for each in plan.writes if each in named}
        result.labels = {k: label for k in plan.writes if (label := label_of(driver.kinds, k))}
        if since := [change.item for change in result.changes if change.changed_since]:
            text = (
                f"{abridge(compact(since))} no longer holds what that operation wrote. What is "
                "there now is saved first."
            )
            self._job.warn(Note("changed-since", text))
        if result.dry_run:
            result.plan, size = secrets.token_hex(8), sum(len(each.data) for each in plan.messages)
            plans[result.plan] = Shown(
                self._request, await asyncio.to_thread(plan.digest, driver), size
            )
            while len(plans) > MAX_PLANS or sum(each.size for each in plans.values()) > max(
                size, MAX_PLAN_BYTES
            ):
                del plans[next(iter(plans))]

    async def _carry_out(self, attempt: Attempt, plan: Plan, within_reach: Slots) -> None:
        state, goal = self._instrument.state, plan.goal
        record, unrecorded = Record(attempt, plan) if goal.is_logged else None, None
        self._job.commit()
        try:
            if record is not None:
                await record.begin(within_reach)
        except SysexError as error:
            # With nothing to save, trouble with the store is no reason not to send.
            if plan.before or plan.settings_before or not goal.messages:
                raise
            record, unrecorded = None, error
        self._record, failure = record, None
        state.writes += goal.is_logged
        if self._shown:
            self._shown.has_run = True
        try:
            self._job.allow_cancellation()
            if attempt.readable(plan.writes):
                await Writer(attempt, plan, within_reach).write_and_verify()
            await sender.load_unreadable(attempt, plan)
            if plan.messages:
                await sender.send(attempt, plan, within_reach)
        except BaseException as error:
            failure = error
            raise
        finally:
            self._job.commit()
            if record is not None:
                unrecorded = await record.end(failure)
        if unrecorded and (record or not all(map(attempt.can_read, plan.slots))):
            raise unrecorded.extended("It was sent, but not recorded.")

    def _conclude(self, attempt: Attempt, plan: Plan) -> None:
        driver, goal, result = self._driver, plan.goal, self._result
        attempt.report_gap()
        stored = [each for each in plan.writes if not driver.kind(each).temporary]
        # Where memory moves only from the panel, the guide says how to verify it from there.
        if stored and (attempt.readable(stored) != stored or all(k.readable for k in driver.kinds)):
            self._job.warn(Note("after-restore", driver.model.guide.after_restore))
        for item in goal.items if goal.exact and goal.read_from != "file" else ():
            # Inside one item there may be slots too, which were blank and now are not.
            if (found := attempt.held.get(item.id)) and driver.sounds.holds_more(found, item):
                result.left.append(item.id)
                text = (
                    f"{item.id} now has sounds in slots that were blank. They stayed, because "
                    "sysexd knows no way to empty a slot of this instrument."
                )
                self._job.warn(Note("cannot-erase", text))
        if unseen := goal.undoes and [k for k in goal.undoes.unconfirmed if k not in plan.writes]:
            result.left += unseen
            text = "What was sent went where no request reads, so it was not saved, and has stayed."
            self._job.warn(Note("not-undoable", text))
        if not goal.messages:
            result.report("confirmed")
        result.verified = (
            not (result.unverified or result.left or result.strays) and attempt.is_confirmed
        )
        self._job.partial |= bool(result.left)

    def _with_outcome(self, error: SysexError) -> SysexError:
        """One true statement of what has become of the instrument."""
        result = self._result
        tallies = {
            "Sent so far": result.written,
            "Deleted": result.erased,
            "Left in an unknown state": result.in_doubt,
        }
        untouched = set(result.untouched)
        parts = [
            f"{title}: {abridge(compact(changed))}."
            for title, item_ids in tallies.items()
            if (changed := [each for each in item_ids if each not in untouched])
        ]
        if not (self._attempt and self._attempt.has_sent):
            parts.append(
                f"Nothing was {'sent' if isinstance(result, MessageResult) else 'written'}."
            )
        elif error.kind == "rejected" and untouched and not parts:
            parts.append("What was read back is as it was before.")
        operation = self._record and self._record.operation
        is_open = operation and any(
            each.id == operation.id for each in self._instrument.state.unfinished
        )
        ways = (
            operation_log.ways_on(self._instrument.name, operation) if operation and is_open else []
        )
        return error.extended(after=" ".join(parts), remedies=ways, written=result.written)
