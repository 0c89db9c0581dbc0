"""`sysexd export`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from ..context import Cli
from ..exports import FORMAT_BY_SUFFIX, Format, implied_format, write_files
from ..options import At, Instrument, Items, SnapshotName, Yes
from ..snapshots import snapshot_and_item_params


def run(
    cli: Cli,
    instrument: Instrument,
    snapshot: SnapshotName = "latest",
    items: Items = None,
    target: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file or folder; - for standard output.")
    ] = None,
    file_format: Annotated[
        Format | None, typer.Option("--format", help="By default, what the output's name implies.")
    ] = None,
    at: At = None,
    yes: Yes = False,
) -> None:
    """Write a snapshot, or some of its items, as files that other tools can play."""
    if target is None and items and _is_a_file_name(items[-1]):
        target = Path(items.pop())
    elif target is None and not items and Path(snapshot).suffix.lower() in FORMAT_BY_SUFFIX:
        target, snapshot = Path(snapshot), "latest"
    file_format = file_format or implied_format(target)
    with cli.store() as store:
        chosen = snapshot_and_item_params(snapshot, items, at)
        result = store.call("snapshots.export", instrument=instrument, format=file_format, **chosen)
    write_files(cli, result, target, file_format, f"snapshot-{result['snapshot'] or 'now'}", yes)


def _is_a_file_name(word: str) -> bool:
    """Tells a file's name from a range of labels, or from a sound called `E.Piano`."""
    path = Path(word)
    return path.suffix.lower() in FORMAT_BY_SUFFIX or bool(
        re.fullmatch(r"\.[a-z][a-z0-9]{1,4}", path.suffix) and ".." not in path.name
    )
