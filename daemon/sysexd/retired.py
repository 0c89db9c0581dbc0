"""Released names that sysexd itself no longer uses."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Slots

from .backup.mirror import Copy, Mirror
from .plans.writer import verdicts
from .ports import rawmidi
from .store.snapshots import Snapshot


def update(root: Path, driver: AnyDriver, snapshot: Snapshot, items: Sequence[Item]) -> None:
    try:
        Mirror(root).update_latest(Copy(snapshot, driver, items))
    except OSError as error:
        raise SysexError("mirror", f"{root} was not updated: {error.strerror}.") from None


def differing(driver: AnyDriver, slots: Slots, current: Mapping[str, Item]) -> list[str]:
    return [item_id for item_id, holds in verdicts(driver, slots, current).items() if not holds]


def raw_devices() -> list[str]:
    return sorted(str(device.path) for device in rawmidi.devices())
