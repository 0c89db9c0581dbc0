"""Turns items into files that other tools can play."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..errors import Note, SysexError
from ..instrument.capabilities import NativeFiles
from ..instrument.driver import AnyDriver
from ..instrument.items import Item, kind_of, parcels, slot_of
from ..interruption import interruptible
from ..midi.framing import SYSEX
from ..remedies import remedy
from . import reader, smf

Format = Literal["syx", "mid", "folder", "native"]


class File(NamedTuple):
    #: A plain file name, safe on any file system.
    name: str
    data: bytes


class Exported(NamedTuple):
    files: list[File]
    notes: list[Note]


def export(driver: AnyDriver, items: Sequence[Item], file_format: Format, stem: str) -> Exported:
    files, notes = _export(driver, items, file_format, stem)
    for file in files:
        try:
            reader.check_size(len(file.data), file.data)
        except SysexError:
            summary = f"{file.name} is too large to be imported. Export fewer items at a time."
            notes.append(Note("too-large-to-import", summary, [remedy("copy-store")]))
    return Exported(files, notes)


def _export(
    driver: AnyDriver, items: Sequence[Item], file_format: Format, stem: str
) -> tuple[list[File], list[Note]]:
    if file_format == "mid":
        return [File(f"{safe_name(stem)}.mid", smf.write(driver.messages(items)))], []
    if file_format == "native":
        return [_native_file(driver, item) for item in interruptible(items)], []
    if file_format == "folder":
        by_id = {item.id: item for item in items}
        groups = [[by_id[each] for each in ids] for ids in parcels(driver.kinds, by_id)]
        files = [file for each in interruptible(groups) for file in _parcel_files(driver, each)]
        return files, []
    messages = [message.data for message in driver.messages(items)]
    notes = []
    if any(message[0] != SYSEX for message in messages):
        summary = "Some tools skip the channel messages in this .syx. A .mid is safer."
        notes.append(Note("channel-messages", summary))
    return [File(f"{safe_name(stem)}.syx", b"".join(messages))], notes


def _parcel_files(driver: AnyDriver, items: Sequence[Item]) -> list[File]:
    """Gives one file for a whole parcel, and otherwise a file for each item."""
    if len(items) == 1 or len(items) < driver.kind(items[0].id).parcel:
        return [_item_file(driver, item) for item in items]
    name = f"{kind_of(items[0].id)}-{slot_of(items[0].id):03}-{slot_of(items[-1].id):03}.syx"
    return [File(name, b"".join(message.data for message in driver.messages(items)))]


def _item_file(driver: AnyDriver, item: Item) -> File:
    messages = driver.messages([item])
    if any(message.data[0] != SYSEX for message in messages):
        return File(f"{_item_stem(item)}.mid", smf.write(messages))
    return File(f"{_item_stem(item)}.syx", b"".join(message.data for message in messages))


def _native_file(driver: AnyDriver, item: Item) -> File:
    if not isinstance(driver, NativeFiles) or (native := driver.to_native(item)) is None:
        raise SysexError(
            "unsupported",
            f"No file format of the maker's is known for {item.id} of the {driver.model.name}. "
            "Export it as .syx or .mid.",
        )
    extension, data = native
    return File(f"{_item_stem(item)}.{extension}", data)


def _item_stem(item: Item) -> str:
    slot = f"{kind_of(item.id)}-{slot_of(item.id):03}" if "/" in item.id else item.id
    return safe_name(f"{slot} {item.name}")


def safe_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9 ._+()&!,'-]", "_", text)[:100].strip(" .") or "_"
