"""Saving what a `set`, `write` or `send` is about to change, so that `undo` can put it back."""

import asyncio
from collections.abc import Sequence

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.assembly import Findings, Message
from sysex_protocols.instrument.capabilities import Parameters
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, compact, in_order
from sysex_protocols.instrument.parameters import Parameter
from sysex_protocols.midi.framing import SYSEX
from sysex_protocols.sessions.session import Send

from ..backup import blind, twins, undo
from ..backup.reading import Reader
from ..backup.writing import at_risk_from
from ..core import Core
from ..engine.instrument import Instrument
from ..engine.turn import Turn
from ..store.journal import RestoreRecord, RestoreRequest
from ..store.snapshots import Draft


class SavedFirst(msgspec.Struct, kw_only=True):
    #: The items that it changes, as far as the model tells.
    touches: list[str] = []
    #: The snapshot of what they held.
    saved: int | None = None
    undoable: bool = False
    warnings: list[str] = []


def touched(driver: AnyDriver, messages: Sequence[Send]) -> list[str]:
    sysex = [message.data for message in messages if message.data[0] == SYSEX]
    return in_order(driver.kinds, driver.touched_by(sysex))


async def save_first(
    core: Core,
    instrument: Instrument,
    turn: Turn,
    messages: Sequence[Send],
    result: SavedFirst,
    loose_parameters: Sequence[Parameter] = (),
) -> None:
    """`loose_parameters` lie in no item. Fails if stored memory would be changed unsaved."""
    driver = instrument.driver
    if kind := next((k for k in map(driver.kind, result.touches) if k.refusal), None):
        raise SysexError(
            "unsupported",
            f"This would write to '{kind.name}', which `undo` could not put back. {kind.refusal} "
            "Nothing was sent; `unsaved` sends it even so.",
        )
    lasting = any(not driver.kind(item_id).temporary for item_id in result.touches)
    try:
        slots = await _read(core, instrument, turn, result.touches, lasting)
    except SysexError as error:
        if lasting or error.kind == "port-unavailable":
            message = (
                f"{abridge(compact(result.touches))} could not be saved first. {error.message} "
                "Nothing was sent; `unsaved` sends it even so."
            ).replace("say so with `force`", "back it up with `force` first")
            raise SysexError(error.kind, message, **error.details) from None
        slots = {}
    values = {}
    if loose_parameters:
        values = await turn.run(driver.require(Parameters).read_parameters(loose_parameters))
    unsaved = [item_id for item_id in result.touches if item_id not in slots]
    if (unsaved or len(values) < len(loose_parameters)) and not driver.write_only:
        what = abridge(compact(unsaved) or (each.name for each in loose_parameters))
        result.warnings.append(f"{what} could not be read first, so `undo` cannot put it back.")
    if not slots and not values:
        return

    scope = compact(in_order(driver.kinds, slots))
    items = list(filter(None, slots.values()))
    draft = Draft(instrument.name, driver.model.id, "before-restore", items, scope)
    result.undoable = instrument.standing.unfinished is None
    record = RestoreRecord(
        job=0,
        request=RestoreRequest(snapshots=()),
        mode=instrument.mode(None),
        changed=tuple(scope),
        settings=values,
        finished=True,
    )
    if not result.undoable:
        result.warnings.append("`undo` still concerns the restore that was interrupted.")
    result.saved = await undo.begin(core, instrument, draft, record if result.undoable else None)
    if lasting and not driver.write_only:
        sent = {each: Item(each, b"") for each in result.touches if driver.kind(each).readable}
        sent |= {item.id: item for item in await whole_items(driver, messages, readable=True)}
        await twins.note_sent(core, instrument, list(sent.values()))


async def whole_items(driver: AnyDriver, messages: Sequence[Send], readable: bool) -> list[Item]:
    """The items that these messages leave in a known state."""

    def assemble() -> list[Item]:
        loose = [Message(message.data, 0) for message in messages if message.data[0] == SYSEX]
        items = {item.id: item for item in driver.assemble(loose, Findings())}
        return [item for item in items.values() if driver.kind(item.id).readable == readable]

    return await asyncio.to_thread(assemble)


async def _read(
    core: Core, instrument: Instrument, turn: Turn, item_ids: list[str], lasting: bool
) -> dict[str, Item | None]:
    driver = instrument.driver
    slots: dict[str, Item | None] = {}
    readable = [item_id for item_id in item_ids if driver.kind(item_id).readable]
    if readable:
        reader = await Reader.make(core, instrument, turn, instrument.mode(None))
        if lasting:
            await turn.run(instrument.items.identify())
        at_risk = in_order(driver.kinds, at_risk_from(driver, readable, []).union(readable))
        # An edit buffer that is silent is not in use, rather than empty.
        doomed = readable if lasting else []
        found = await reader.before_overwriting(at_risk, doomed)
        if lasting:
            await twins.check(core, instrument, reader, at_risk, found)
        slots = dict.fromkeys(doomed) | found
    if unreadable := set(item_ids).difference(readable):
        known = await blind.recorded(core, instrument)
        slots |= {item_id: item for item_id, item in known.items() if item_id in unreadable}
    return slots
