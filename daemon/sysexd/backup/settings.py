"""Undoing a `set` of parameters that lie in no item."""

from collections.abc import Mapping

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.capabilities import Parameters
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.parameters import Setting, find

from ..engine.turn import Turn

RawValues = Mapping[str, list[int]]


async def differing(driver: AnyDriver, turn: Turn, wanted: RawValues) -> dict[str, list[int]]:
    """What the parameters hold that are not as wanted."""
    found = (
        await turn.run(driver.require(Parameters).read_parameters(find(driver.parameters, wanted)))
        if wanted
        else {}
    )
    if unanswered := [name for name in wanted if name not in found]:
        raise driver.silence(f"when asked for {abridge(unanswered, 3)}")
    return {name: raw for name, raw in found.items() if raw != wanted[name]}


async def put_back(driver: AnyDriver, turn: Turn, wanted: RawValues) -> None:
    settings = [Setting(driver.parameters[name], raw) for name, raw in wanted.items()]
    await turn.send(driver.require(Parameters).plan_settings(settings).messages)
    if wrong := await differing(driver, turn, wanted):
        raise SysexError(
            "verify-failed", f"{abridge(wrong)} did not read back as written.", items=list(wrong)
        )
