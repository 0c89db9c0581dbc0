"""Commands that move sounds between files, panel dumps and snapshots."""

import base64
import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge
from sysex_protocols.instrument.items import compact

from . import local_files, naming, output
from .app import AcceptUnit, At, Force, Instrument, Items, Label, SnapshotName, To, Yes, command
from .context import PARTIAL, Cli
from .following import conclude, follow


class Format(StrEnum):
    SYX = "syx"
    MID = "mid"
    FOLDER = "folder"
    NATIVE = "native"


_BY_SUFFIX = {
    ".syx": Format.SYX,
    ".mid": Format.MID,
    ".midi": Format.MID,
    ".ac7": Format.NATIVE,
    ".ton": Format.NATIVE,
}


def model_of(cli: Cli, instrument: str) -> dict[str, Any]:
    """Empty for an instrument that the daemon does not know, which it will say itself."""
    wanted = [each["model"] for each in cli.call("instruments.list") if each["name"] == instrument]
    return next((model for model in cli.call("models.list") if model["id"] in wanted), {})


@command("import")
def import_file(
    cli: Cli,
    instrument: Instrument,
    file: Annotated[
        Path, typer.Argument(help=".syx, hex text, .mid, .AC7 or .TON; - for standard input.")
    ],
    to: To = None,
    label: Label = None,
) -> int:
    """Make a snapshot of a file. Nothing is sent until you restore it."""
    data = local_files.read(file)
    result = cli.call("snapshots.import", instrument=instrument, data=data, to=to, label=label)
    cli.show(result, _render_import)
    return PARTIAL if result["partial"] else 0


def _render_import(result: dict[str, Any]) -> None:
    output.findings(result["findings"], result["unlisted_findings"])
    items = result["items"]
    contents = abridge(compact(each["id"] for each in items))
    if len(items) == 1:
        contents = output.item(
            contents, ", ".join(filter(None, map(items[0].get, ("label", "name"))))
        )
    output.say(f"Saved snapshot {result['snapshot']} from the {result['format']}: {contents}.")
    if result["more_snapshots"]:
        output.say(f"The rest is in snapshots {abridge(map(str, result['more_snapshots']), 100)}.")
    output.warnings(result)


@command("receive")
def receive(
    cli: Cli,
    instrument: Instrument,
    wait: Annotated[float, typer.Option(help="Seconds to wait for the dump to begin.")] = 120,
    quiet: Annotated[float, typer.Option(help="Seconds of silence that end it; 6 at least.")] = 3,
    to: To = None,
    label: Label = None,
    force: Force = False,
    accept_as_whole: Annotated[
        bool,
        typer.Option("--accept-as-whole", help="Let it be latest, however unlike the last it is."),
    ] = False,
    accept_unit: AcceptUnit = False,
) -> int:
    """Record a dump that you start from the instrument's panel."""
    if guide := model_of(cli, instrument).get("guide", {}).get("receive"):
        output.warn(guide)
    params = {"wait": wait, "quiet": quiet, "to": to, "label": label, "force": force}
    params |= {"accept_as_whole": accept_as_whole, "accept_unit": accept_unit}
    job = follow(cli, "receive.start", instrument=instrument, **params)
    return conclude(cli, job, _render_import)


@command("export")
def export(
    cli: Cli,
    instrument: Instrument,
    snapshot: SnapshotName = "latest",
    items: Items = None,
    target: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file or folder; - for standard output.")
    ] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="By default, what the output's name implies.")
    ] = None,
    at: At = None,
    yes: Yes = False,
) -> None:
    """Write a snapshot, or some of its items, as files that other tools can play."""
    if target is None and items and _is_a_file_name(items[-1]):
        target = Path(items.pop())
    elif target is None and not items and Path(snapshot).suffix.lower() in _BY_SUFFIX:
        target, snapshot = Path(snapshot), "latest"
    form = form or implied_format(target)
    with cli.store() as store:
        chosen = naming.snapshot_and_items(snapshot, items, at)
        result = store.call("snapshots.export", instrument=instrument, format=form, **chosen)
    write_files(cli, result, target, form, f"snapshot-{result['snapshot'] or 'now'}", yes)


def _is_a_file_name(word: str) -> bool:
    """Unlike a range of labels, or a sound called `E.Piano`."""
    path = Path(word)
    return path.suffix.lower() in _BY_SUFFIX or bool(
        re.fullmatch(r"\.[a-z][a-z0-9]{1,4}", path.suffix) and ".." not in path.name
    )


def write_files(
    cli: Cli, result: dict[str, Any], target: Path | None, form: Format, folder: str, yes: bool
) -> None:
    contents = {file["name"]: base64.b64decode(file["data"]) for file in result["files"]}
    if str(target) == "-":
        if len(contents) > 1 or cli.json:
            raise SysexError("invalid-value", "Standard output takes one file, and no --json.")
        sys.stdout.buffer.writelines(contents.values())
    else:
        paths = _destinations(target, form, list(contents), folder)
        local_files.confirm_overwrite(cli, paths, yes)
        for path, data in zip(paths, contents.values(), strict=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            local_files.write(path, [data])
        where = paths[0] if len(paths) == 1 else f"{len(paths)} files in {paths[0].parent}"
        cli.show(result | {"paths": list(map(str, paths))}, lambda _: output.say(f"Wrote {where}."))
    output.warnings(result)


def implied_format(target: Path | None) -> Format:
    if target is None or str(target) == "-":
        return Format.SYX
    if target.is_dir() or not (target.suffix or target.exists()):
        return Format.FOLDER
    return _BY_SUFFIX.get(target.suffix.lower(), Format.SYX)


def _destinations(target: Path | None, form: Format, names: list[str], folder: str) -> list[Path]:
    names = [Path(name).name for name in names]
    if target is None:
        return [
            Path(folder if len(names) > 1 or form is Format.FOLDER else "") / name for name in names
        ]
    if target.is_dir() or form is Format.FOLDER or (form is Format.NATIVE and not target.suffix):
        return [target / name for name in names]
    if form is Format.NATIVE and [Path(name).suffix.lower() for name in names] != [
        target.suffix.lower()
    ]:
        raise SysexError(
            "invalid-value",
            f"{target.name} can hold one item of its kind, and this is {abridge(names, 3)}. "
            "Name one such item, or give a folder and --format native.",
        )
    return [target]
