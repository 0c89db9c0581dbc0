"""Commands on the sounds of the library."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge

from . import files, output, restoring
from .app import AcceptOldBank, AcceptUnit, DryRun, Force, Instrument, ModeOption, Yes, command
from .context import Cli

Sound = Annotated[str, typer.Argument(help="Its id from `sysexd find`, or its whole name.")]
Sounds = Annotated[list[str], typer.Argument(help="Ids from `sysexd find`, or whole names.")]


@command("find")
def find(
    cli: Cli,
    text: Annotated[
        list[str] | None, typer.Argument(help="Parts of names, tags or files' names.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="Only those that fit it.")] = None,
    kind: Annotated[str | None, typer.Option(help="Such as patch.")] = None,
    instrument: Annotated[str | None, typer.Option(help="Only those seen in it.")] = None,
    tag: Annotated[str | None, typer.Option(help="Only those with it.")] = None,
    favourites: Annotated[bool, typer.Option("--favourites", help="Only those.")] = False,
    limit: Annotated[int, typer.Option(help="Only this many.")] = 50,
    offset: Annotated[int, typer.Option(help="Skip this many.")] = 0,
) -> None:
    """Find any sound that was ever backed up or collected."""

    def render(sounds: list[dict[str, Any]]) -> None:
        _render_sounds(sounds)
        if len(sounds) == limit:
            output.warn(f"There may be more: --offset {offset + limit}.")

    narrowing = {"model": model, "kind": kind, "instrument": instrument, "tag": tag}
    page = {"favourite": favourites, "limit": limit, "offset": offset}
    with cli.store() as store:
        cli.show(
            store.call("sounds.search", text=" ".join(text or []), **narrowing, **page), render
        )


def _render_sounds(sounds: list[dict[str, Any]]) -> None:
    rows = (
        [
            each["id"],
            each["name"],
            each["model"],
            each["kind"],
            ", ".join(["favourite"] * each["favourite"] + each["tags"]),
            "".join(map(_in_words, each["seen"][:1]))
            + f" (+{each['places'] - 1})" * (each["places"] > 1),
        ]
        for each in sounds
    )
    output.table(["Id", "Name", "Model", "Kind", "Tags", "Seen"], rows, "No sound matches.")


def _in_words(place: dict[str, Any]) -> str:
    if place["file"] is not None:
        return str(place["file"])
    where = f"{place['instrument']} {output.item(place['item'], place['label'])}"
    if place["now"]:
        return f"now in {where}"
    return f"{where}, {'imported' if place['imported'] else 'until'} {output.when(place['last'])}"


@command("sound")
def sound(cli: Cli, sound: Sound) -> None:
    """Show everywhere that one sound has been."""

    def render(found: dict[str, Any]) -> None:
        models = abridge(found["fits"], 20)
        output.say(f"Sound {found['id']}: {found['name'] or 'no name'}. It fits {models}.")
        rows = (
            [
                each["file"] or each["instrument"],
                output.item(each["item"], each["label"]),
                output.when(each["first"]),
                "now" if each["now"] else output.when(each["last"]),
                each["snapshot"],
            ]
            for each in found["seen"]
        )
        output.table(["Where", "Item", "First seen", "Last seen", "Snapshot"], rows)

    with cli.store() as store:
        cli.show(store.call("sounds.get", sound=sound), render)


@command("load")
def load(
    cli: Cli,
    instrument: Instrument,
    sounds: Sounds,
    to: Annotated[str | None, typer.Option(help="Store them, from this slot on.")] = None,
    mode: ModeOption = None,
    force: Force = False,
    accept_unit: AcceptUnit = False,
    accept_old_bank: AcceptOldBank = False,
    unsaved: Annotated[
        bool, typer.Option("--unsaved", help="Do not look whether the sound last heard was edited.")
    ] = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> int:
    """Hear a sound of the library, or store sounds in slots."""
    params = {"instrument": instrument, "sounds": sounds, "to": to, "mode": mode, "force": force}
    params |= {"accept_unit": accept_unit, "accept_old_bank": accept_old_bank, "unsaved": unsaved}
    return restoring.write(cli, "sounds.load", params, dry_run, yes or to is None)


@command("tag")
def tag(
    cli: Cli,
    sound: Sound,
    words: Annotated[list[str] | None, typer.Argument(help="The tags.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take them off.")] = False,
    favourite: Annotated[
        bool | None, typer.Option("--favourite/--no-favourite", help="Mark it, or unmark it.")
    ] = None,
) -> None:
    """Tag a sound, or make it a favourite. Pruning never takes those."""
    if not words and favourite is None:
        raise SysexError("invalid-value", "Give one or more tags, or --favourite.")
    change = {"remove" if remove else "add": words, "favourite": favourite}
    cli.show(cli.call("sounds.update", sound=sound, **change), lambda it: _render_sounds([it]))


@command("export-sounds")
def export_sounds(
    cli: Cli,
    sounds: Sounds,
    target: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder; or for one sound, a file or -.")
    ] = None,
    form: Annotated[
        files.Format | None, typer.Option("--format", help="By default, what the output implies.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(help="Address them to the slots from this one on.")
    ] = None,
    yes: Yes = False,
) -> None:
    """Write sounds of the library as files, one for each."""
    implied = files.implied_format(target)
    if len(sounds) > 1 and target is not None and implied is not files.Format.FOLDER:
        raise SysexError("invalid-value", "Each sound gets a file of its own, so give a folder.")
    with cli.store() as store:
        result = store.call("sounds.export", sounds=sounds, format=form or implied, to=to)
    files.write_files(cli, result, target, implied, "sounds", yes)
