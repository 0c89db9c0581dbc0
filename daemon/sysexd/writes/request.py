"""What a command asks of the executor, and the plans that wait for a client to agree to them."""

import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from .attempt import Options
from .goal import Goal
from .result import Result

WRITING_JOBS = ("restore", "undo", "erase", "set", "write", "send")
#: The oldest plans are forgotten beyond so many, or beyond so many bytes of messages and items.
MAX_PLANS, MAX_PLAN_BYTES = 200, 32 << 20


@dataclass(frozen=True)
class Request:
    instrument: Instrument
    job_type: str
    #: A goal that depends on the store is given as a function, and made anew for each plan.
    goal: Goal | Callable[[], Awaitable[Goal]]
    options: Options
    #: What is known of the result before the plan is made. Each job fills in a copy.
    result: Result = field(default_factory=Result)


@dataclass
class ShownPlan:
    """A dry run's request, with a digest of its plan. To apply it, the plan is made again."""

    request: Request
    digest: bytes
    #: The bytes of the messages and items, which the request may keep in memory.
    size: int
    has_run: bool = False


def remember(core: Core, shown: ShownPlan) -> str:
    """Gives the plan's id. The newest plan is kept whatever its size."""
    plans, plan_id = core.plans, secrets.token_hex(8)
    plans[plan_id] = shown
    most_bytes = max(shown.size, MAX_PLAN_BYTES)
    while len(plans) > MAX_PLANS or sum(each.size for each in plans.values()) > most_bytes:
        del plans[next(iter(plans))]
    return plan_id


def recall(core: Core, plan_id: str) -> ShownPlan:
    if plan_id not in core.plans:
        text = f"There is no plan {plan_id[:60]!r}. Old plans are forgotten, as all are at a stop."
        raise SysexError("unknown-plan", text, remedies=[remedy("plan-again")])
    return core.plans[plan_id]


def outdated(reason: str) -> SysexError:
    return SysexError("changed", reason, cause="plan-outdated", remedies=[remedy("plan-again")])
