"""Deciding whether a plan is a further part of an earlier operation. All of this blocks."""

from collections.abc import Collection
from contextlib import suppress

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Slots, expand

from ..store.operations import Operation, Operations
from .goal import Goal
from .plan import Plan


def continued_operation(
    operations: Operations, driver: AnyDriver, instrument: str, plan: Plan
) -> Operation | None:
    """Gives the operation that the plan is recorded in, or None if it begins a new one."""
    goal = plan.goal
    if goal.continues is not None:
        return operations.get(instrument, goal.continues.id)
    # A garbled record is no reason not to write. It is simply not continued.
    with suppress(SysexError):
        last = operations.last(instrument)
        if last is None or last.undone or last.type != goal.type or goal.type == "undo":
            return None
        if not operations.later(last) and _goes_on_from(operations, driver, last, plan):
            return last
    return None


def _goes_on_from(operations: Operations, driver: AnyDriver, last: Operation, plan: Plan) -> bool:
    is_unfinished = last.state == "unfinished"
    has_same_slots = set(expand(last.slots)) == set(plan.slots)
    if plan.goal.type == "hear":
        # A run of hearings ends once the player has edited the sound that was last heard.
        heard = operations.contents(last).after
        return has_same_slots and (is_unfinished or are_alike(driver, heard, plan.before, heard))
    if plan.goal.messages:
        # A stream of like messages that nothing can take back makes one line in the log.
        is_saved = last.can_be_undone or plan.before or plan.settings_before
        is_alike = has_same_slots and last.parameters == plan.parameters
        return is_alike and not is_saved and not is_unfinished
    return is_unfinished and fulfils(operations, driver, plan.goal, last)


def fulfils(operations: Operations, driver: AnyDriver, goal: Goal, operation: Operation) -> bool:
    """Tells whether the goal makes true all that an unfinished operation set out to."""
    if goal.messages or goal.type == "undo" or operation.type not in ("restore", "load", "erase"):
        return False
    # An edit buffer that it only passed through is no part of what it set out to do.
    passed_through = {kind.disturbs for kind in driver.kinds} - goal.slots.keys()
    slots = set(expand(operation.slots)) - passed_through
    if operation.old_request is not None:
        return operation.source == goal.source and goal.slots.keys() >= slots
    return are_alike(driver, operations.contents(operation).after, goal.slots, slots)


def are_alike(driver: AnyDriver, one: Slots, other: Slots, item_ids: Collection[str]) -> bool:
    """Tells whether both sides know each of these slots, and agree about it."""
    return all(
        each in one and each in other and not driver.differ(one[each], other[each])
        for each in item_ids
    )
