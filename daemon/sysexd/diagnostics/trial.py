"""A read-only trial of one instrument, which a test can replay."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

import msgspec

from sysex_protocols.errors import Note, SysexError, plural
from sysex_protocols.instrument.agreement import volatile_note
from sysex_protocols.instrument.capabilities import Items
from sysex_protocols.instrument.detection import Detection
from sysex_protocols.instrument.items import Entry, Kind, Mode
from sysex_protocols.midi import universal
from sysex_protocols.midi.framing import END, SYSEX, Frame
from sysex_protocols.midi.trace import Line
from sysex_protocols.remedies import remedy
from sysex_protocols.sessions.session import Patience, Session, ask
from sysex_protocols.values.text import to_hex

from .. import __version__
from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..engine.link import Direction
from ..engine.turn import Turn
from . import report

_SLOTS_TRIED = 10
_MAX_TRACED_BYTES = 4 << 20
_IDENTITY_WAIT = 1.0


class TrialStep(msgspec.Struct):
    step: str
    ok: bool
    detail: str
    #: Why it failed, with its cause and remedies.
    note: Note | None = None


class TrialResult(msgspec.Struct):
    steps: list[TrialStep] = []
    #: The conversation, sounds and all.
    trace: str = ""
    #: The same with the sounds blanked.
    report: str = ""
    #: Where the instrument was not as its model file says.
    differences: list[str] = []


def start(core: Core, instrument: Instrument) -> Job:
    if not instrument.driver.access.can_be_asked:
        raise SysexError(
            "unsupported",
            f"The {instrument.config.model.name} cannot be asked anything, so there is nothing to "
            "try. Receive a dump from it, or send it something and listen.",
            cause="cannot-answer",
            remedies=[
                remedy("run", command="receive", effect="takes a dump from its panel"),
                remedy("run", command="send", effect="sends it a message"),
            ],
        )
    return core.jobs.start("trial", instrument.name, partial(_try, instrument))


async def _try(instrument: Instrument, job: Job) -> None:
    result = job.info.result = TrialResult()
    driver, mode = instrument.items, instrument.mode(None)
    async with instrument.turn(job) as turn:
        trial = _Trial(driver, turn, result)
        turn.port.add_tap(trial.tap)
        try:
            kinds = [kind for kind in driver.kinds if kind.readable and not kind.disturbs]
            kinds = [kind for kind in kinds if kind.default] or kinds
            job.phase("reading", 2 + len(kinds))
            identified = await trial.step("identify", trial.identify)
            await trial.step("identity", trial.ask_identity)
            if identified:
                for kind in kinds:
                    await trial.step(kind.name, partial(trial.sample, kind, mode))
        finally:
            turn.port.remove_tap(trial.tap)
            await asyncio.to_thread(trial.conclude, _setting(instrument, mode))
    job.partial = not all(step.ok for step in result.steps)
    # The trace holds the player's sounds and can be large, so the job history does without it.
    job.stored_result = TrialResult(result.steps, differences=result.differences)


def _setting(instrument: Instrument, mode: Mode) -> dict[str, str]:
    """Gives the facts of the set-up, without any name or path of the owner's."""
    config = instrument.config
    options = {key: getattr(config.options, key) for key in ("gap_ms", "timeout_ms")}
    return {
        "sysexd": __version__,
        "model": config.model.id,
        "device_id": str(instrument.driver.device_id),
        "link": config.link,
        "port": config.address.backend,
        "mode": mode,
        **{key: str(value) for key, value in options.items() if value is not None},
    }


class _Trial:
    def __init__(self, driver: Items[Any], turn: Turn, result: TrialResult) -> None:
        self._driver = driver
        self._turn = turn
        self._result = result
        self._clock = asyncio.get_running_loop().time
        self._began = self._clock()
        self._traced = 0
        self._lines: list[Line] = []
        self._passages: list[report.Passage] = []
        self._noticed: list[str] = []

    def tap(self, direction: Direction, frame: Frame) -> None:
        data = frame.data
        self._traced += len(data)
        if data[0] != SYSEX or self._traced > _MAX_TRACED_BYTES:
            return
        if data[-1] == END:
            self._lines.append(Line(self._clock() - self._began, direction == "out", data))
        else:
            self._noticed.append(f"a message was cut off after {plural(len(data), 'byte')}")

    async def step(self, name: str, session: Callable[[], Session[str]]) -> bool:
        self._turn.activity.item(name)
        began, self._lines = self._clock(), []
        try:
            step = TrialStep(name, True, await self._turn.run(session()))
            public = step.detail
        except SysexError as error:
            step = TrialStep(name, False, error.message, error.note)
            # Only a port's errors name things of the owner's.
            public = "the port went away" if error.kind == "port-unavailable" else error.message
        self._result.steps.append(step)
        seconds = self._clock() - began
        self._passages.append(report.Passage(name, step.ok, public, seconds, self._lines))
        self._turn.activity.item_done()
        return step.ok

    def conclude(self, setting: dict[str, str]) -> None:
        result, noticed = self._result, [*self._noticed, *self._turn.activity.warnings]
        result.differences = report.differences(self._driver, self._passages, noticed)
        result.trace, result.report = report.write(
            self._driver, setting, self._passages, result.differences
        )

    def identify(self) -> Session[str]:
        yield from self._driver.identify()
        return f"nothing contradicts a {self._driver.model.name}"

    def ask_identity(self) -> Session[str]:
        driver, request = self._driver, universal.identity_request(0x7F)
        identity = yield from ask(request, universal.parse_identity, _IDENTITY_WAIT, attempts=1)
        if identity is None:
            if getattr(driver.model, "identity", None):
                self._noticed.append("it gave no identity, though the model file has one")
            return "none was given"
        code = to_hex(identity.code[:12])
        if not (isinstance(driver, Detection) and driver.has_identity(identity.code)):
            self._noticed.append(f"the identity {code} is not in the model file")
        return code

    def sample(self, kind: Kind, mode: Mode) -> Session[str]:
        """Reads the first item that the kind has, twice."""
        driver, item_ids = self._driver, kind.ids()[:_SLOTS_TRIED]
        for item_id in item_ids:
            read = partial(
                Patience().outlast, partial(self._turn.transfer.read, Entry(item_id), mode)
            )
            if (item := (yield from read())) is None:
                continue
            again = yield from read()
            if again is None or driver.steady(item) != driver.steady(again):
                summary = f"Two reads of {item_id} differed."
                if note := again and volatile_note(driver, [item, again]):
                    summary += f" {note.summary}"
                    raise SysexError("corrupt", summary, cause=note.cause, remedies=note.remedies)
                raise SysexError("corrupt", summary, cause="unsteady")
            if (usual := driver.usual_size(item_id)) not in (0, len(item.data)):
                self._noticed.append(f"{item_id} has {len(item.data)} bytes, and not {usual}")
            return f"{item_id} read twice alike, {len(item.data)} bytes"
        return f"{plural(len(item_ids), 'slot')} tried, and found empty"
