"""Snapshots from files and panel dumps, and files from snapshots."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import msgspec

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.files import exporter, importer
from sysex_protocols.instrument.assembly import Finding
from sysex_protocols.instrument.items import compact, in_order, kind_of, label_of, parcels, select
from sysex_protocols.sessions.recording import record

from ..core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..store import Store
from ..store.snapshots import Draft, Origin, Snapshot
from . import archive, blind, lookup, twins


class ItemName(msgspec.Struct):
    id: str
    name: str
    label: str = ""


class ImportResult(msgspec.Struct, kw_only=True):
    snapshot: int
    #: Where the file held more than fits the instrument at once.
    more_snapshots: list[int]
    format: str
    items: list[ItemName]
    #: Some instrument data was left out; `findings` says which.
    partial: bool
    findings: list[Finding]
    unlisted_findings: int
    warnings: list[str]


class ExportedFile(msgspec.Struct):
    name: str
    data: bytes


class ExportResult(msgspec.Struct, kw_only=True):
    snapshot: int
    files: list[ExportedFile]
    warnings: list[str]


@dataclass(frozen=True)
class ReceiveRequest:
    wait: float
    quiet: float
    to: str | None
    label: str
    #: A whole dump becomes `latest`, however unlike the last it is.
    force: bool = False


async def import_file(
    core: Core, instrument: Instrument, data: bytes, to: str | None, label: str
) -> ImportResult:
    imported = await asyncio.to_thread(
        importer.from_file, instrument.driver, data, to, core.config.catalog
    )
    drafts = _drafts(instrument, imported, "import", label)
    snapshots = await core.store.run(_save_all, core.store, drafts, core.clock())
    for snapshot in snapshots:
        core.events.publish("snapshot", instrument.name, snapshot)
    return _result(instrument, imported, snapshots)


def _save_all(store: Store, drafts: Sequence[Draft], now: float) -> list[Snapshot]:
    with store.database.transaction():
        return [store.snapshots.save(draft, now).snapshot for draft in drafts]


def start_receive(core: Core, instrument: Instrument, request: ReceiveRequest) -> Job:
    if instrument.driver.write_only:
        raise SysexError("unsupported", f"The {instrument.config.model.name} sends no dumps.")
    if request.to is not None:
        select(instrument.driver.kinds, [request.to])
    return core.jobs.start("receive", instrument.name, partial(_receive, core, instrument, request))


async def _receive(core: Core, instrument: Instrument, request: ReceiveRequest, job: Job) -> None:
    driver = instrument.driver
    async with instrument.turn(job, must_hear=True) as turn:
        job.phase("receiving", 0)
        messages = await turn.run(record(driver, request.wait, request.quiet, request.to))
    imported = await asyncio.to_thread(
        importer.from_recording, driver, messages, request.to, core.config.catalog
    )
    drafts = _drafts(instrument, imported, "receive", request.label)
    job.partial = bool(imported.findings.problems)
    held = {item.id for item in drafts[0].items}
    # A generic instrument's dump may be one sound, so it cannot stand for a backup by request.
    whole = held >= set(select(driver.kinds, None)) and not (len(held) == 1 and driver.can_answer)
    if whole and len(drafts) == 1 and not job.partial:
        objection = "" if request.force else await _objection(core, instrument, drafts[0])
        drafts[0] = drafts[0]._replace(complete=not objection)
        job.warn(objection and f"It is saved, but does not count as latest. {objection}")
    snapshots = [(await archive.keep(core, instrument, draft, job)).snapshot for draft in drafts]
    if request.to is None:
        unreadable = [item for item in drafts[0].items if not driver.kind(item.id).readable]
        await blind.record(core, instrument, unreadable)
    job.info.result = _result(instrument, imported, snapshots)


async def _objection(core: Core, instrument: Instrument, draft: Draft) -> str:
    """Why a panel dump should not take the place of the latest backup."""
    items = {item.id: item for item in draft.items}

    def falls_short() -> Snapshot | None:
        latest = core.store.snapshots.latest(instrument.name)
        old = core.store.snapshots.salvage(latest.id).items if latest else {}
        stands_for = instrument.driver.stands_for
        return (
            None
            if all(stands_for(items[each], old[each]) for each in items.keys() & old)
            else latest
        )

    try:
        await twins.check(core, instrument, None, items, items)
    except SysexError as error:
        return error.message
    if latest := await core.store.run(falls_short):
        return (
            f"It is much smaller than snapshot {latest.id}, or of another sort. If it is the "
            "whole instrument, receive it again with `force`."
        )
    return ""


def _drafts(
    instrument: Instrument, imported: importer.Imported, origin: Origin, label: str
) -> list[Draft]:
    model = instrument.config.model
    if not imported.banks and imported.owner:
        raise SysexError(
            "bad-file",
            f"This is for {imported.owner}, and holds nothing for the {model.name}. Import it to "
            "an instrument of that model.",
        )
    if not imported.banks:
        findings = [finding for finding in imported.findings.listed if finding.problem]
        first = next(iter(findings), None)
        cause = f"At offset {first.offset}: {first.message}." if first else "It holds no SysEx."
        raise SysexError(
            "bad-file",
            f"Nothing for the {model.name} was found. {' '.join([cause, *imported.warnings])} "
            "`sysexd decode` shows what a file holds.",
            findings=findings,
        )
    # `exact` may empty the other slots of a file's kinds, unless damage may have lost them.
    gaps_are_empty = instrument.driver.can_erase and not imported.findings.problems
    drafts = []
    for bank in imported.banks:
        scope = [item.id for item in bank]
        if gaps_are_empty:
            scope = select(instrument.driver.kinds, set(map(kind_of, scope)))
        drafts.append(Draft(instrument.name, model.id, origin, bank, compact(scope), label=label))
    return drafts


def _result(
    instrument: Instrument, imported: importer.Imported, snapshots: Sequence[Snapshot]
) -> ImportResult:
    return ImportResult(
        snapshot=snapshots[0].id,
        more_snapshots=[snapshot.id for snapshot in snapshots[1:]],
        format=imported.format,
        items=[
            ItemName(item.id, item.name, label_of(instrument.driver.kinds, item.id))
            for item in imported.banks[0]
        ],
        partial=bool(imported.findings.problems),
        findings=imported.findings.listed,
        unlisted_findings=imported.findings.unlisted,
        warnings=imported.warnings,
    )


async def export(
    core: Core, snapshot: Snapshot, selectors: Sequence[str] | None, form: exporter.Format
) -> ExportResult:
    driver = lookup.driver_for(core, snapshot)
    items = await lookup.chosen_items(core, snapshot, driver, selectors)
    warnings = []
    alone = [item.id for item in items if not driver.travels_alone(item.id)]
    banks = {
        each
        for ids in parcels(driver.kinds, alone)
        for each in driver.kind(ids[0]).parcel_of(ids[0])
    }
    if (rest := banks.difference(alone)) and rest <= set(lookup.covered(snapshot)):
        selectors = compact(in_order(driver.kinds, rest.union(item.id for item in items)))
        items = await lookup.chosen_items(core, snapshot, driver, selectors)
        warnings.append(
            f"These sounds travel only as a bank, so the file holds, and overwrites, all of "
            f"{abridge(compact(in_order(driver.kinds, banks)))}."
        )
    unproven = {kind.name for kind in driver.kinds if kind.write != "always"}
    if held := sorted(unproven & {kind_of(item.id) for item in items}):
        warnings.append(f"Writing these back to the instrument is unproven: {', '.join(held)}.")
    if snapshot.missed:
        warnings.append(
            f"The snapshot is partial: it missed {', '.join(compact(snapshot.missed))}."
        )
    stem = f"{snapshot.instrument}-{snapshot.id}"
    exported = await asyncio.to_thread(exporter.export, driver, items, form, stem)
    files = [ExportedFile(*file) for file in exported.files]
    return ExportResult(snapshot=snapshot.id, files=files, warnings=warnings + exported.warnings)
