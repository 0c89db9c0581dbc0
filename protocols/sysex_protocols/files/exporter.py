"""From items to files that other tools can play."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..errors import SysexError
from ..instrument.capabilities import NativeFiles
from ..instrument.driver import AnyDriver
from ..instrument.items import Item, kind_of, parcels, slot_of
from ..midi.framing import SYSEX
from . import reader, smf

Format = Literal["syx", "mid", "folder", "native"]


class File(NamedTuple):
    #: A plain file name, safe on any file system.
    name: str
    data: bytes


class Exported(NamedTuple):
    files: list[File]
    warnings: list[str]


def export(driver: AnyDriver, items: Sequence[Item], form: Format, stem: str) -> Exported:
    exported = _export(driver, items, form, stem)
    for file in exported.files:
        try:
            reader.check_size(len(file.data), file.data)
        except SysexError:
            exported.warnings.append(
                f"{file.name} is too large for `sysexd import`. Export fewer items at a time, or "
                "keep them with `sysexd copy-store`."
            )
    return exported


def _export(driver: AnyDriver, items: Sequence[Item], form: Format, stem: str) -> Exported:
    if form == "mid":
        return Exported([File(f"{safe_name(stem)}.mid", smf.write(driver.messages(items)))], [])
    if form == "native":
        return Exported([_native_file(driver, item) for item in items], [])
    if form == "folder":
        by_id = {item.id: item for item in items}
        groups = [[by_id[each] for each in ids] for ids in parcels(driver.kinds, by_id)]
        return Exported([file for group in groups for file in _parcel_files(driver, group)], [])
    messages = [message.data for message in driver.messages(items)]
    warnings = []
    if any(message[0] != SYSEX for message in messages):
        warnings.append("Some tools skip the channel messages in this .syx. A .mid is safer.")
    return Exported([File(f"{safe_name(stem)}.syx", b"".join(messages))], warnings)


def _parcel_files(driver: AnyDriver, items: Sequence[Item]) -> list[File]:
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
    return File(f"{_item_stem(item)}.{native[0]}", native[1])


def _item_stem(item: Item) -> str:
    place = f"{kind_of(item.id)}-{slot_of(item.id):03}" if "/" in item.id else item.id
    return safe_name(f"{place} {item.name}")


def safe_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9 ._+()&!,'-]", "_", text)[:100].strip(" .") or "_"
