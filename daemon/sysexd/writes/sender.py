"""Sending the part of a plan that is not written slot by slot, and confirming what can be."""

import asyncio
from contextlib import suppress

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.capabilities import MemoryReading, Parameters, Span
from sysex_protocols.instrument.items import Slots, compact, in_order
from sysex_protocols.instrument.volatile import describe_difference
from sysex_protocols.values.parameters import Value

from ..store.operations import Settings
from . import strays
from .attempt import Attempt, items_in
from .plan import Plan
from .writer import verdicts


async def load_unreadable(attempt: Attempt, plan: Plan) -> None:
    """Sends the plan's slots that cannot be read back, with the rest of their banks."""
    driver, result = attempt.driver, attempt.result
    items = [item for item in items_in(plan.writes).values() if not attempt.can_read(item.id)]
    if not items:
        return
    rest_of_bank = {each: plan.before[each] for each in plan.at_risk if not attempt.can_read(each)}
    # A panel load takes one unbroken dump. Settings are known one by one as they go.
    batches = [[item] for item in items] if driver.access is Access.NEVER else [items]
    attempt.job.phase("sending", len(batches), sum(len(item.data) for item in items))
    for batch in batches:
        sent = items_in(rest_of_bank) | {item.id: item for item in batch}
        whole = [sent[item_id] for item_id in in_order(driver.kinds, sent)]
        had_sent = attempt.has_sent
        attempt.about_to_write(item.id for item in batch)
        try:
            mode = attempt.options.mode or attempt.instrument.config.table.mode
            await attempt.turn.run(driver.load(whole, mode))
            await attempt.turn.drain()
        except SysexError as error:
            if error.details.get("untouched"):
                result.in_doubt, attempt.has_sent = [], had_sent
            raise
        result.written += result.in_doubt
        result.unverified += result.in_doubt
        result.in_doubt = []
        attempt.known |= sent
        attempt.job.item_done(sum(len(item.data) for item in batch))


async def send(attempt: Attempt, plan: Plan, within_reach: Slots) -> None:
    """Sends the plan's messages, and again more slowly if a value or an address reads otherwise."""
    result, goal = attempt.result, plan.goal
    for gap in attempt.gaps():
        await _send_once(attempt, plan, gap)
        found = await _confirm_settings(attempt, plan)
        attempt.is_confirmed = bool(found) and found == plan.settings
        wrong = {
            name: attempt.driver.parameters[name].show(raw)
            for name, raw in found.items()
            if raw != plan.settings[name]
        }
        if goal.block is not None:
            wrong |= await _confirm_block(attempt, goal.block)
        if not wrong:
            break
    result.in_doubt = []
    result.written += goal.touches
    if not attempt.is_confirmed:
        result.unverified += goal.touches
    if goal.messages:
        await _take_stock(attempt, plan, within_reach)
    if wrong:
        raise _failure(attempt, plan, found, wrong)


async def _send_once(attempt: Attempt, plan: Plan, gap: float) -> None:
    messages = plan.messages
    if gap > attempt.driver.gap:
        messages = [message._replace(gap=max(message.gap, gap)) for message in messages]
    size = sum(len(message.data) for message in messages)
    attempt.job.phase("sending", 1, size)
    attempt.about_to_write(plan.goal.touches)
    attempt.result.report("partly-sent")
    await attempt.turn.send(messages)
    await attempt.turn.drain()
    attempt.job.item_done(size)
    attempt.result.report("sent")


def _failure(attempt: Attempt, plan: Plan, found: Settings, wrong: dict[str, Value]) -> SysexError:
    changes = [found[name] != raw for name, raw in plan.settings_before.items() if name in found]
    changes += [
        attempt.driver.differ(item, attempt.known[item_id])
        for item_id, item in plan.before.items()
        if item_id in attempt.known
    ]
    readings = abridge(f"{name} reads {value}" for name, value in wrong.items())
    return attempt.failure_to_verify(
        f"After several ever slower tries, {readings}.",
        any(changes) if changes else None,
        found=wrong,
        items=list(wrong),
        status=getattr(attempt.result, "status", None),
    )


async def _confirm_settings(attempt: Attempt, plan: Plan) -> Settings:
    """Reads the plan's parameters back, reports on each, and gives what was read."""
    driver = attempt.driver
    asked = [driver.parameters[name] for name in plan.settings if driver.parameters[name].readable]
    if not asked:
        return {}
    found = await attempt.turn.run(driver.require(Parameters).read_parameters(asked))
    attempt.result.report(
        "confirmed", [name for name in found if found[name] == plan.settings[name]]
    )
    if silent := [each.name for each in asked if each.name not in found]:
        if plan.goal.type == "undo":
            raise driver.silence("the read-back")
        attempt.result.report_silence(silent)
        attempt.job.warn(driver.silence("the read-back").note)
    return found


async def _confirm_block(attempt: Attempt, block: Span) -> dict[str, Value]:
    """Reads the address back. If it differs, gives the address with that difference in words."""
    try:
        # Twice, because the first "reply" may be our own write coming back.
        read = attempt.driver.require(MemoryReading).read_memory
        readings = [await attempt.turn.run(read(block.address, len(block.data))) for _ in range(2)]
    except SysexError as error:
        if error.kind in ("timeout", "corrupt"):
            attempt.result.report_silence([block.address])
            attempt.job.warn(error.note)
        elif error.kind != "unsupported":
            raise
        return {}
    for spans in readings:
        if (found := b"".join(span.data for span in spans)) != block.data:
            return {spans[0].address: f"otherwise: {describe_difference(block.data, found)}"}
    attempt.result.report("confirmed")
    attempt.is_confirmed = True
    return {}


async def _take_stock(attempt: Attempt, plan: Plan, within_reach: Slots) -> None:
    """Finds out what raw messages have left in the slots that they touch, as far as it can."""
    goal = plan.goal
    attempt.known |= {each: item for each, item in goal.slots.items() if not attempt.can_read(each)}
    saved = attempt.readable(each for each in (*goal.touches, *plan.at_risk) if each in plan.before)
    with suppress(SysexError):
        await _check_whole_items(
            attempt, plan, await attempt.look_at(saved, "verifying"), within_reach
        )
        attempt.is_certain = attempt.known.keys() >= set(saved)
    if unread := [each for each in saved if each not in attempt.known]:
        text = f"{abridge(compact(unread))} could not be read back, so what it holds is in doubt."
        attempt.job.warn(Note("not-read-back", text))


async def _check_whole_items(
    attempt: Attempt, plan: Plan, found: Slots, within_reach: Slots
) -> None:
    """Compares the items that were sent whole, and looks for those that went elsewhere."""
    driver, goal = attempt.driver, plan.goal
    wanted = {each: item for each, item in items_in(goal.slots).items() if each in found}
    holding = await asyncio.to_thread(verdicts, driver, wanted, items_in(found))
    if not attempt.is_confirmed:
        attempt.result.unverified = [each for each in goal.touches if not holding.get(each)]
        attempt.is_confirmed = bool(holding) and not plan.settings
    missing = [each for each, holds in holding.items() if holds is False]
    if missing:
        text = f"{abridge(compact(missing))} did not read back as sent."
        attempt.job.warn(Note("read-back-differs", text))
    # To find a sound where it was already does not show that the message went there.
    unproven = [each for each in wanted if not driver.differ(plan.before[each], found[each])]
    before = {**within_reach, **plan.before}
    suspects = strays.reach(driver, missing) | strays.near(driver, unproven)
    suspects &= before.keys() - found.keys()
    if hit := await strays.search(attempt, suspects, before, wanted.values()):
        attempt.job.partial = True
        attempt.job.warn(Note("stray-write", strays.report(attempt, hit, before)))
