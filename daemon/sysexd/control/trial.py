"""A read-only trial of one instrument, with a trace that a test can replay."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

import msgspec

from sysex_protocols.errors import SysexError, plural
from sysex_protocols.instrument.capabilities import Items
from sysex_protocols.instrument.items import Entry, Kind, Mode
from sysex_protocols.midi.framing import SYSEX, Frame
from sysex_protocols.midi.trace import Line, Trace
from sysex_protocols.sessions.session import Patience, Session

from .. import __version__
from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..engine.link import Direction
from ..engine.turn import Turn

_SLOTS_TRIED = 10
_MAX_TRACED_BYTES = 4 << 20


class TrialStep(msgspec.Struct):
    step: str
    ok: bool
    detail: str


class TrialResult(msgspec.Struct):
    steps: list[TrialStep] = []
    trace: str = ""


def start(core: Core, instrument: Instrument) -> Job:
    if not instrument.driver.can_answer:
        raise SysexError(
            "unsupported",
            f"The {instrument.config.model.name} cannot be asked anything, so there is nothing to "
            "try. Use `sysexd set` or `sysexd send`, and listen.",
        )
    return core.jobs.start("trial", instrument.name, partial(_try, instrument))


async def _try(instrument: Instrument, job: Job) -> None:
    result = job.info.result = TrialResult()
    driver, mode = instrument.items, instrument.mode(None)
    facts = {
        "sysexd": __version__,
        "model": driver.model.id,
        "device_id": str(driver.device_id),
        "link": instrument.config.link,
        "mode": mode,
    }
    trace = Trace(facts, [])
    loop = asyncio.get_running_loop()
    async with instrument.turn(job) as turn:
        began, traced = loop.time(), 0

        def tap(direction: Direction, frame: Frame) -> None:
            nonlocal traced
            traced += len(frame.data)
            if frame.data[0] == SYSEX and traced <= _MAX_TRACED_BYTES:
                trace.lines.append(Line(loop.time() - began, direction == "out", frame.data))

        turn.port.add_tap(tap)
        try:
            job.phase("reading", 1 + sum(kind.readable and kind.default for kind in driver.kinds))
            if await _step(turn, result, "identify", partial(_identify, driver)):
                kinds = [kind for kind in driver.kinds if kind.readable and not kind.disturbs]
                for kind in [kind for kind in kinds if kind.default] or kinds:
                    await _step(turn, result, kind.name, partial(_sample, driver, kind, mode))
        finally:
            turn.port.remove_tap(tap)
            facts |= {f"result {step.step}": step.detail for step in result.steps}
            result.trace = await asyncio.to_thread(trace.dumps)
    job.partial = not all(step.ok for step in result.steps)
    # The trace holds the player's sounds and can be large, so the job history does without it.
    job.stored_result = TrialResult(result.steps)


async def _step(
    turn: Turn, result: TrialResult, name: str, session: Callable[[], Session[str]]
) -> bool:
    turn.activity.item(name)
    try:
        result.steps.append(TrialStep(name, True, await turn.run(session())))
    except SysexError as error:
        result.steps.append(TrialStep(name, False, error.message))
    turn.activity.item_done()
    return result.steps[-1].ok


def _identify(driver: Items[Any]) -> Session[str]:
    yield from driver.identify()
    return f"nothing contradicts a {driver.model.name}"


def _sample(driver: Items[Any], kind: Kind, mode: Mode) -> Session[str]:
    """Reads the first item that the kind has, twice."""
    item_ids = kind.ids()[:_SLOTS_TRIED]
    for item_id in item_ids:
        read = partial(Patience().outlast, partial(driver.read, Entry(item_id), mode))
        if (item := (yield from read())) is not None:
            again = yield from read()
            if again is None or driver.steady(item) != driver.steady(again):
                advice = driver.volatile_advice([item, again]) if again else ""
                raise SysexError("corrupt", f"Two reads of {item_id} differed. {advice}".rstrip())
            return f"{item_id} read twice alike, {len(item.data)} bytes"
    return f"{plural(len(item_ids), 'slot')} tried, and found empty"
