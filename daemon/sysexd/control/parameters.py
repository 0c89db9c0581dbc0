"""Getting and setting parameters by name."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument import parameters
from sysex_protocols.instrument.capabilities import Change, Parameters, StoredParameters
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.parameters import Parameter, Setting, Value
from sysex_protocols.words.text import to_hex

from ..backup import blind, restore
from ..core import Core
from ..engine.instrument import Instrument
from ..engine.turn import Turn
from ..store.journal import RestoreRequest
from ..store.snapshots import Draft
from .saving import SavedFirst, save_first, touched

Status = Literal["confirmed", "sent", "not-sent"]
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


class SetResult(SavedFirst, kw_only=True):
    #: After rounding to what the instrument can hold.
    values: dict[str, Value]
    status: dict[str, Status]
    messages: list[str]
    #: It stores or deletes, where other settings last only until power-off.
    lasting: bool = False
    #: Could have been confirmed, but the instrument did not answer.
    unanswered: list[str] = []


class Plan(NamedTuple):
    settings: list[Setting]
    change: Change
    result: SetResult


async def _chosen(driver: AnyDriver, names: Sequence[str] | None) -> list[Parameter]:
    """In a thread, because the first use expands thousands of names."""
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
    if driver.write_only:
        sent = await blind.recorded(core, instrument)
        for item in sent.values():
            for name, value in driver.values(item).items():
                if name in result.values:
                    result.values[name], result.sources[name] = value, "sent"
    return result


def plan(driver: AnyDriver, values: Mapping[str, object], persist: bool) -> Plan:
    settings = parameters.settings(driver.parameters, values)
    if persist:
        change = driver.require(StoredParameters).plan_stored_settings(settings)
    else:
        change = driver.require(Parameters).plan_settings(settings)
    result = SetResult(
        values={parameter.name: parameter.show(raw) for parameter, raw in settings},
        status={parameter.name: "not-sent" for parameter, _ in settings},
        messages=[to_hex(message.data) for message in change.messages],
        warnings=change.warnings,
        touches=change.deletions
        or [item.id for item in change.record]
        or touched(driver, change.messages),
        lasting=persist or bool(change.deletions),
    )
    return Plan(settings, change, result)


async def put(
    core: Core,
    instrument: Instrument,
    values: Mapping[str, object],
    persist: bool,
    dry_run: bool,
    unsaved: bool,
) -> SetResult:
    driver = instrument.driver
    settings, change, result = await asyncio.to_thread(plan, driver, values, persist)
    if dry_run:
        return result
    result.status = dict.fromkeys(result.status, "sent")
    if change.deletions:
        result.saved = await _delete(core, instrument, change.deletions)
        result.undoable = result.saved is not None
        result.status = dict.fromkeys(result.status, "confirmed")
        return result
    loose = await asyncio.to_thread(_in_no_item, driver, settings)
    async with instrument.turn() as turn:
        if not unsaved:
            await save_first(core, instrument, turn, change.messages, result, loose)
        await apply(core, instrument, turn, change)
        await _read_back(
            driver, turn, [each for each in settings if each.parameter.readable], result
        )
    return result


def _in_no_item(driver: AnyDriver, settings: list[Setting]) -> list[Parameter]:
    return [
        setting.parameter
        for setting in settings
        if setting.parameter.readable
        and not touched(driver, driver.require(Parameters).plan_settings([setting]).messages)
    ]


async def apply(core: Core, instrument: Instrument, turn: Turn, change: Change) -> None:
    instrument.standing.writes += 1
    await turn.send(change.messages)
    if change.record:
        journal = core.store.journal
        try:
            await core.store.run(
                journal.record, instrument.name, instrument.config.model.id, change.record
            )
        except SysexError as error:
            raise SysexError(
                error.kind, f"It was sent, but not recorded. {error.message}"
            ) from None


async def _read_back(
    driver: AnyDriver, turn: Turn, settings: list[Setting], result: SetResult
) -> None:
    asked = [parameter for parameter, _ in settings]
    found = await turn.run(driver.require(Parameters).read_parameters(asked))
    wrong = {}
    for parameter, raw in settings:
        if parameter.name not in found:
            result.unanswered.append(parameter.name)
        elif found[parameter.name] == raw:
            result.status[parameter.name] = "confirmed"
        else:
            wrong[parameter.name] = parameter.show(found[parameter.name])
    if wrong:
        readings = abridge(f"{name} reads {value}" for name, value in wrong.items())
        raise SysexError(
            "verify-failed",
            f"After the write, {readings}. If it held that before, write protect may be on.",
            found=wrong,
            status=result.status,
        )
    if result.unanswered:
        result.warnings.append(driver.silence("the read-back").message)


async def _delete(core: Core, instrument: Instrument, item_ids: list[str]) -> int | None:
    """As a restore of emptiness, so that the items are saved first and `undo` returns them."""
    draft = Draft(
        instrument.name, instrument.config.model.id, "import", [], item_ids, label="deletion"
    )
    empty = (await core.store.run(core.store.snapshots.save, draft, core.clock())).snapshot
    request = RestoreRequest(snapshots=(empty.id,), items=tuple(item_ids), exact=True)
    job = await restore.start(core, instrument, request, restore.RestoreOptions())
    result: restore.RestoreResult = await core.jobs.outcome(job)
    await core.store.run(core.store.snapshots.delete, [empty.id])
    return result.saved
