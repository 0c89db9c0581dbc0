"""Sending the part of a plan that is not written slot by slot, and confirming what can be."""

import asyncio
from contextlib import suppress

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.capabilities import MemoryReading, Parameters, Span
from sysex_protocols.instrument.items import Slots, compact, in_order
from sysex_protocols.instrument.volatile import describe_difference
from sysex_protocols.values.parameters import Value

from . import strays
from .attempt import Attempt, items_in
from .plan import Plan
from .writer import verdicts


async def load_unreadable(attempt: Attempt, plan: Plan) -> None:
    driver, result = attempt.driver, attempt.result
    items = [item for item in items_in(plan.writes).values() if not attempt.can_read(item.id)]
    if not items:
        return
    mates = {each: plan.before[each] for each in plan.bystanders if not attempt.can_read(each)}
    # A panel load takes one unbroken dump. Settings are known one by one as they go.
    batches = [[item] for item in items] if driver.access is Access.NEVER else [items]
    attempt.job.phase("sending", len(batches), sum(len(item.data) for item in items))
    for batch in batches:
        sent = items_in(mates) | {item.id: item for item in batch}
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
        attempt.held |= sent
        attempt.job.item_done(sum(len(item.data) for item in batch))


async def send(attempt: Attempt, plan: Plan, within_reach: Slots) -> None:
    """Values and addresses that do not read back are sent again, more slowly."""
    driver, result, goal = attempt.driver, attempt.result, plan.goal
    size = sum(len(message.data) for message in plan.messages)
    found: dict[str, list[int]] = {}
    for gap in attempt.gaps():
        least = gap if gap > driver.gap else 0.0
        attempt.job.phase("sending", 1, size)
        attempt.about_to_write(goal.touches)
        result.report("partly-sent")
        await attempt.turn.send([each._replace(gap=max(each.gap, least)) for each in plan.messages])
        await attempt.turn.drain()
        attempt.job.item_done(size)
        result.report("sent")
        wrong = await _confirm_settings(attempt, plan, found)
        attempt.is_confirmed = bool(found) and found == plan.settings
        if goal.block is not None:
            wrong |= await _confirm_block(attempt, goal.block)
        if not wrong:
            break
    result.in_doubt = []
    result.written += goal.touches
    if not attempt.is_confirmed:
        result.unverified += goal.touches
    attempt.held |= {
        k: item for k, item in goal.slots.items() if k in goal.touches and not attempt.can_read(k)
    }
    with suppress(SysexError):
        await _read_what_was_touched(attempt, plan, within_reach)
    if unread := [
        k for k in attempt.readable(goal.touches) if k in plan.before and k not in attempt.held
    ]:
        text = f"{abridge(compact(unread))} could not be read back, so what it holds is in doubt."
        attempt.job.warn(Note("not-read-back", text))
    if wrong:
        changed = any(found.get(name, raw) != raw for name, raw in plan.settings_before.items())
        changed |= any(
            driver.differ(old, attempt.held.get(k, old)) for k, old in plan.before.items()
        )
        readings = abridge(f"{name} reads {value}" for name, value in wrong.items())
        status = {"status": getattr(result, "status", None)}
        text = f"After several ever slower tries, {readings}."
        raise attempt.failure_to_verify(text, changed, found=wrong, items=list(wrong), **status)


async def _confirm_settings(
    attempt: Attempt, plan: Plan, found: dict[str, list[int]]
) -> dict[str, Value]:
    """Fills `found`, and gives the values that are wrong."""
    driver = attempt.driver
    asked = [each for name in plan.settings if (each := driver.parameters[name]).readable]
    if not asked:
        return {}
    found.clear()
    found |= await attempt.turn.run(driver.require(Parameters).read_parameters(asked))
    right = [name for name, raw in found.items() if raw == plan.settings[name]]
    attempt.result.report("confirmed", right)
    if silent := [each.name for each in asked if each.name not in found]:
        if not plan.goal.messages:
            raise driver.silence("the read-back")
        attempt.result.report_silence(silent)
        attempt.job.warn(driver.silence("the read-back").note)
    return {k: driver.parameters[k].show(raw) for k, raw in found.items() if k not in right}


async def _confirm_block(attempt: Attempt, block: Span) -> dict[str, Value]:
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


async def _read_what_was_touched(attempt: Attempt, plan: Plan, within_reach: Slots) -> None:
    """So that `now` knows the outcome, and a sound that went elsewhere is found."""
    driver, goal = attempt.driver, plan.goal
    item_ids = attempt.readable(k for k in (*goal.touches, *plan.bystanders) if k in plan.before)
    found = await attempt.look_at(item_ids if goal.messages else [], "verifying")
    wanted = {each: item for each, item in items_in(goal.slots).items() if each in found}
    holding = await asyncio.to_thread(verdicts, driver, wanted, items_in(found))
    if goal.messages and not attempt.is_confirmed:
        attempt.result.unverified = [each for each in goal.touches if not holding.get(each)]
        attempt.is_confirmed = bool(holding) and not plan.settings
    missing = [each for each, holds in holding.items() if holds is False]
    # To find a sound where it was already does not show that the message went there.
    unproven = [each for each in wanted if not driver.differ(plan.before[each], found[each])]
    suspects = strays.reach(driver, missing) | strays.near(driver, unproven)
    before = {**within_reach, **plan.before}
    hit = await strays.search(
        attempt, suspects & before.keys() - found.keys(), before, wanted.values()
    )
    if missing:
        text = f"{abridge(compact(missing))} did not read back as sent."
        attempt.job.warn(Note("read-back-differs", text))
    if hit:
        attempt.job.partial = True
        attempt.job.warn(Note("stray-write", strays.report(attempt, hit, before)))
    attempt.is_certain = attempt.held.keys() >= set(item_ids)
