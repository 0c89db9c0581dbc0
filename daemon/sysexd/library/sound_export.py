"""Sounds of the library as files that other tools can play."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.files import exporter
from sysex_protocols.files.importer import slots_from
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Kind, compact
from sysex_protocols.models.catalog import make_driver
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..files.snapshot_export import ExportedFile
from ..store.sounds import Record
from . import sound_search
from .compatibility import suited


class Exported(msgspec.Struct):
    #: One for each sound.
    files: list[ExportedFile] = []
    warnings: list[str] = []
    #: The same warnings, each with its cause and remedies.
    notes: list[Note] = []


async def export(
    core: Core, references: Sequence[sound_search.Reference], form: exporter.Format, to: str | None
) -> Exported:
    records = [await sound_search.named(core, each) for each in references]
    result = Exported()
    for number, record in enumerate(records):
        item = await core.store.run(core.store.sounds.item, record.id)
        file, notes = await asyncio.to_thread(_export, core, record, item, form, to, number)
        result.files.append(file)
        result.notes += [note for note in notes if note not in result.notes]
    result.warnings = [note.message for note in result.notes]
    return result


def _export(
    core: Core, record: Record, item: Item, form: exporter.Format, to: str | None, number: int
) -> tuple[ExportedFile, list[Note]]:
    if not (suiting := suited(core.config.catalog, record, item)):
        raise SysexError(
            "unknown-model",
            f"No model takes sound {record.id}. Put its model file back.",
            cause="model-gone",
        )
    # An instrument of the owner's gives the device ID.
    configs = [each for each in core.config.instruments.values() if each.model.id in suiting]
    driver = core.config.catalog.driver(next(iter(suiting)))
    if configs:
        driver = make_driver(configs[0].model, configs[0].options)
    items = [replace(item, id=_slot(driver, suiting[driver.model.id], item, to, number))]
    notes = []
    if not driver.travels_alone(items[0].id):
        bank = driver.kind(items[0].id).parcel_of(items[0].id)
        items = [replace(item, id=each) for each in bank]
        notes.append(
            Note(
                "whole-bank",
                f"The {driver.model.name} takes only whole banks, so each file fills, and "
                f"overwrites, all of {compact(bank)[0]} with its sound.",
                [remedy("run", command="load", effect="keeps the others")],
            )
        )
    stem = exporter.safe_name(f"{record.name} ({record.id})".strip())
    [file], more = exporter.export(driver, items, "syx" if form == "folder" else form, stem)
    named = ExportedFile(f"{stem}.{file.name.rpartition('.')[2]}", file.data)
    return named, notes + more


def _slot(driver: AnyDriver, kinds: list[Kind], item: Item, to: str | None, number: int) -> str:
    """Chooses the file's slot: by default where the sound was first seen, if not a factory's."""
    if to is None:
        stays = any(kind.holds(item.id) and not kind.refusal for kind in kinds)
        return item.id if stays or not kinds[0].format else kinds[0].ids()[0]
    kind, slots = slots_from(driver, to)
    if number >= len(slots) or kind not in kinds or kind.refusal or not kind.format:
        raise SysexError(
            "invalid-value",
            f"These cannot all go to the slots from {to} on.",
            cause="slots-unfit",
            remedies=[remedy("leave-out", parameter="to")],
        )
    return slots[number]
