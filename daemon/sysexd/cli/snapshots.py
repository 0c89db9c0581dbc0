"""What the commands on snapshots share: naming one, changing it, and reporting a new one."""

import time
from typing import Any

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.items import compact

from . import output
from .context import Cli
from .tables import render_snapshots


def render_import(result: dict[str, Any]) -> None:
    output.findings(result["findings"], result["unlisted_findings"])
    items = result["items"]
    contents = abridge(compact(each["id"] for each in items))
    if len(items) == 1:
        names = filter(None, [items[0].get("label"), items[0].get("name")])
        contents = output.item(contents, ", ".join(names))
    output.say(f"Saved snapshot {result['snapshot']} from the {result['format']}: {contents}.")
    if result["more_snapshots"]:
        output.say(f"The rest is in snapshots {abridge(map(str, result['more_snapshots']), 100)}.")
    output.gaps(result)
    output.warnings(result)


def snapshot_params(name: str | None, at: str | None) -> dict[str, Any]:
    """Gives the parameters that name a snapshot. A time is read by the user's clock and zone."""
    if at is None:
        if name is None:
            raise SysexError("invalid-value", "Name a snapshot, or give its time with `at`.")
        return {"snapshot": name}
    if name not in (None, "latest"):
        raise SysexError("invalid-value", "Name a snapshot, or give `at`, but not both.")
    from ..system import times

    return {"at": times.parse(at, time.time(), None).isoformat()}


def snapshot_and_item_params(name: str, items: list[str] | None, at: str | None) -> dict[str, Any]:
    """Gives the parameters for a snapshot and its items. With a time, `name` may be an item."""
    if at is not None and name != "latest" and not name.isdigit():
        name, items = "latest", [name, *(items or [])]
    return snapshot_params(name, at) | {"items": items or None}


def update_snapshot(
    cli: Cli, instrument: str, snapshot: str | None, at: str | None, **change: object
) -> None:
    change |= snapshot_params(snapshot, at)
    result = cli.call("snapshots.update", instrument=instrument, **change)
    cli.show(result, lambda each: render_snapshots([each]))
