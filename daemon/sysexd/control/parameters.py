"""Getting and setting parameters by name."""

import asyncio
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import msgspec

from sysex_protocols.errors import Note, abridge
from sysex_protocols.instrument.access import Access
from sysex_protocols.instrument.capabilities import Parameters, StoredParameters
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.remedies import remedy
from sysex_protocols.values import parameters
from sysex_protocols.values.parameters import Parameter, Value
from sysex_protocols.values.text import to_hex

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..history import now
from ..writes.attempt import Options
from ..writes.goal import Goal, message_goal, touched
from ..writes.request import Request
from ..writes.result import MessageResult, Status

Source = Literal["instrument", "sent", "unknown"]


class ParameterInfo(msgspec.Struct):
    name: str
    allowed: str
    unit: str
    readable: bool
    writable: bool
    note: str


class Values(msgspec.Struct):
    #: None where nothing is known.
    values: dict[str, Value | None]
    #: Read from the instrument, or only remembered from what sysexd sent.
    sources: dict[str, Source]
    #: Asked for, but not answered.
    unanswered: list[str] = []


class SetResult(MessageResult, kw_only=True):
    #: After rounding to what the instrument can hold.
    values: dict[str, Value]
    status: dict[str, Status]
    messages: list[str]
    #: It stores or deletes, where other settings last only until power-off.
    lasting: bool = False
    #: Could have been confirmed, but the instrument did not answer.
    unanswered: list[str] = []

    def report(self, status: Status, names: Collection[str] | None = None) -> None:
        self.status |= dict.fromkeys(self.status if names is None else names, status)

    def report_silence(self, names: Collection[str]) -> None:
        self.unanswered = list(names)


class Plan(NamedTuple):
    goal: Goal
    result: SetResult


async def _chosen(driver: AnyDriver, names: Sequence[str] | None) -> list[Parameter]:
    """Finds the parameters in a thread, since the first use expands thousands of names."""
    if names is None:
        return await asyncio.to_thread(lambda: list(driver.parameters.values()))
    return await asyncio.to_thread(lambda: parameters.find(driver.parameters, names))


async def describe(driver: AnyDriver, names: Sequence[str] | None) -> list[ParameterInfo]:
    chosen = await _chosen(driver, names)
    return await asyncio.to_thread(lambda: list(map(info_of, chosen)))


def info_of(each: Parameter) -> ParameterInfo:
    return ParameterInfo(
        each.name, each.allowed(), each.scale.unit, each.readable, each.writable, each.note
    )


async def get(core: Core, instrument: Instrument, names: Sequence[str] | None) -> Values:
    driver = instrument.driver
    chosen = await _chosen(driver, names)
    result = Values({each.name: None for each in chosen}, {each.name: "unknown" for each in chosen})
    if readable := [each for each in chosen if each.readable]:
        async with instrument.turn() as turn:
            raw = await turn.run(driver.require(Parameters).read_parameters(readable))
        if not raw:
            raise driver.silence(f"when asked for {abridge((each.name for each in readable), 3)}")
        for parameter in readable:
            if parameter.name in raw:
                result.values[parameter.name] = parameter.show(raw[parameter.name])
                result.sources[parameter.name] = "instrument"
            else:
                result.unanswered.append(parameter.name)
    if driver.access is Access.NEVER:
        for known in (await now.known(core, instrument)).values():
            for name, value in (driver.values(known.item) if known.item else {}).items():
                if name in result.values:
                    result.values[name] = None if known.in_doubt else value
                    result.sources[name] = "unknown" if known.in_doubt else "sent"
    return result


def plan(driver: AnyDriver, values: Mapping[str, object], persist: bool) -> Plan:
    """Works out the messages for these values. It blocks, and needs no instrument."""
    settings = parameters.settings(driver.parameters, values)
    if persist:
        change = driver.require(StoredParameters).plan_stored_settings(settings)
    else:
        change = driver.require(Parameters).plan_settings(settings)
    shown = {parameter.name: parameter.show(raw) for parameter, raw in settings}
    description = abridge((f"{name}={value}" for name, value in shown.items()), 4)
    if change.deletions:
        goal = Goal("erase", slots=dict.fromkeys(change.deletions))
    else:
        goal = message_goal(driver, "set", description, change.messages)
        goal.settings = {parameter.name: raw for parameter, raw in settings}
        for setting in settings:
            alone = driver.require(Parameters).plan_settings([setting]).messages
            homes = list(goal.touches) if persist else touched(driver, alone)
            if not homes:
                goal.parameters.append(setting.parameter.name)
            for item_id in homes:
                goal.touches.setdefault(item_id, []).append(setting.parameter.name)
    goal.notes = change.notes
    result = SetResult(
        values=shown,
        status=dict.fromkeys(shown, "not-sent"),
        messages=[to_hex(message.data) for message in change.messages],
        warnings=[note.message for note in change.notes],
        notes=change.notes,
        touches=list(goal.touches or goal.slots),
        lasting=persist or bool(change.deletions),
    )
    return Plan(goal, result)


def put(
    instrument: Instrument, values: Mapping[str, object], persist: bool, options: Options
) -> Request:
    """Makes the request to set these values. It blocks."""
    goal, result = plan(instrument.driver, values, persist)
    if goal.type == "erase":
        # A deletion is always saved first.
        options = replace(options, unsaved=False)
        for item_id in goal.slots:
            better = remedy("erase", instrument=instrument.name, item=item_id)
            goal.notes.append(Note("deletion", f"This deletes {item_id}.", [better]))
    return Request(instrument, "set", goal, options, result)
