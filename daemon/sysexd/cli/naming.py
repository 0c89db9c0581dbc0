"""Naming a snapshot by its time, as the user's own clock and zone have it."""

import time
from typing import Any

from sysex_protocols.errors import SysexError


def snapshot(name: str | None, at: str | None) -> dict[str, Any]:
    """The parameters for a method."""
    if at is None:
        if name is None:
            raise SysexError("invalid-value", "Name a snapshot, or give its time with `at`.")
        return {"snapshot": name}
    if name not in (None, "latest"):
        raise SysexError("invalid-value", "Name a snapshot, or give `at`, but not both.")
    from ..system import times

    return {"at": times.parse(at, time.time(), None).isoformat()}


def snapshot_and_items(name: str, items: list[str] | None, at: str | None) -> dict[str, Any]:
    """With a time, the word in the snapshot's place is already an item."""
    if at is not None and name != "latest" and not name.isdigit():
        name, items = "latest", [name, *(items or [])]
    return snapshot(name, at) | {"items": items or None}
