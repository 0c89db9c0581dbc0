"""Finding instruments on the ports, with harmless reads only."""

import asyncio
from collections.abc import Sequence
from typing import Any

import msgspec

from sysex_protocols.errors import Mistake, Note, SysexError, suggest
from sysex_protocols.instrument.detection import Detection as Detects
from sysex_protocols.instrument.detection import Found
from sysex_protocols.models.catalog import Catalog

from ..engine.instrument import Instrument
from ..engine.port import Port
from ..engine.port_registry import PortRegistry
from ..engine.turn import Turn
from ..ports.address import Backend, PortAddress, pair_up
from ..ports.port_list import PortInfo


class Detected(msgspec.Struct, kw_only=True):
    port: str
    #: Where the input has another name than the output.
    input: str | None
    #: Empty for an instrument that answered but has no model file.
    model: str
    device_id: int
    note: str
    #: Where its answers fit several models, all of them; `model` is then only the first.
    candidates: list[str]
    #: The candidates differ only in name.
    interchangeable: bool
    #: The configured instrument that this is.
    instrument: str | None
    #: The keys for its table in the config.
    config: dict[str, str | int]


class PortOutcome(msgspec.Struct):
    port: str
    #: What was sent came back: a loopback, or an instrument with soft thru.
    echoes: bool = False
    problem: str = ""
    #: The same, with its cause and remedies.
    note: Note | None = None


class Detection(msgspec.Struct):
    instruments: list[Detected]
    ports: list[PortOutcome]


async def detect(
    port_registry: PortRegistry,
    catalog: Catalog,
    configured: Sequence[Instrument],
    wanted: Sequence[str] | None,
) -> Detection:
    result = Detection([], [])
    everyone = await asyncio.to_thread(catalog.drivers)
    drivers = [each for each in everyone if isinstance(each, Detects)]
    ports = _candidates(port_registry, configured, wanted)
    try:
        await asyncio.gather(
            *(_search(port, catalog, drivers, configured, result) for port in ports)
        )
    finally:
        for port in ports:
            port_registry.give_back(port)
    result.instruments.sort(key=lambda found: (found.port, found.device_id))
    result.ports.sort(key=lambda outcome: outcome.port)
    return result


def _candidates(
    port_registry: PortRegistry, configured: Sequence[Instrument], wanted: Sequence[str] | None
) -> list[Port]:
    listed = port_registry.list().ports
    if wanted is None:
        addresses = _every_address(listed)
        ports = [each.port for each in configured if each.port.address.input is not None]
        return list(dict.fromkeys(ports + [port_registry.borrow(each) for each in addresses]))
    known = [str(instrument.port.address) for instrument in configured]
    ports = [instrument.port for instrument in configured if str(instrument.port.address) in wanted]
    spellings = [name for info in listed for name in (info.port, *info.aliases)]
    for name in (name for name in wanted if name not in known):
        try:
            address = PortAddress.parse(name, name)
        except ValueError as error:
            found = Mistake.of(error, f"{name[:80]!r}: ")
            raise found.error("invalid-value", "not-a-port") from None
        # The daemon never opens a path that only a client has named.
        if address.backend in ("raw", "sim") and name not in spellings:
            hint = suggest(name, known + spellings)
            raise SysexError(
                "invalid-value",
                f"{name[:80]!r} is neither a MIDI device nor in the config. {hint}",
                cause="port-unlisted",
            )
        ports.append(port_registry.borrow(address))
    return list(dict.fromkeys(ports))


def _every_address(listed: Sequence[PortInfo]) -> list[PortAddress]:
    addresses = []
    # The raw devices are the same hardware as the ALSA ports, where there are any.
    hardware: Backend = "alsa" if any(info.backend == "alsa" for info in listed) else "raw"
    for backend in (hardware, "jack"):
        names = [
            (info.port.removeprefix(f"{backend}:"), info)
            for info in listed
            if info.backend == backend
        ]
        inputs = [name for name, info in names if info.input]
        addresses += pair_up(backend, inputs, [name for name, info in names if info.output])
    return addresses


async def _search(
    port: Port,
    catalog: Catalog,
    drivers: Sequence[Detects[Any]],
    configured: Sequence[Instrument],
    result: Detection,
) -> None:
    outcome = PortOutcome(str(port.address))
    residents = [instrument for instrument in configured if instrument.port is port]
    try:
        async with Turn(port, "din", needs_input=True) as turn:
            for found in await turn.run(Detects.detect(drivers)):
                result.instruments.append(_describe(port, catalog, residents, found))
            outcome.echoes = port.link.echoes.echoing(asyncio.get_running_loop().time())
    except SysexError as error:
        if error.details.get("reason") == "duplicate" and not residents:
            return
        outcome.problem, outcome.note = error.message, error.note
    result.ports.append(outcome)


def _describe(port: Port, catalog: Catalog, residents: list[Instrument], found: Found) -> Detected:
    model, device_id, note, candidates, interchangeable = found
    address = port.address
    config: dict[str, str | int] = {"model": model, "port": str(address)}
    input_name = None
    if address.input not in (None, address.output):
        input_name = str(address._replace(output=address.input or ""))
        config = {"model": model, "input": input_name, "output": str(address)}
    if residents and (baud := residents[0].config.table.baud):
        config["baud"] = baud
    if model and catalog.get(model).device_ids:
        config["device_id"] = device_id
    same = (
        each.name
        for each in residents
        if each.driver.answers_to(device_id) and each.config.model.id in (model, *candidates)
    )
    return Detected(
        port=str(address),
        input=input_name,
        model=model,
        device_id=device_id,
        note=note,
        candidates=list(candidates),
        interchangeable=interchangeable,
        instrument=next(same, None),
        config=config,
    )
