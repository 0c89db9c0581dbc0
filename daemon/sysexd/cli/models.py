"""The command that lists and checks models."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, suggest
from sysex_protocols.values.text import fold

from . import offline, output
from .app import command
from .context import FAILED, Cli

Model = dict[str, Any]


@command("models")
def models(
    cli: Cli,
    model: Annotated[
        str | None, typer.Argument(help="A model, to show its items; or a word to look for.")
    ] = None,
    maker: Annotated[str | None, typer.Option(help="Only this maker's.")] = None,
    check: Annotated[
        Path | None, typer.Option(help="Try a model file against its simulator.", metavar="FILE")
    ] = None,
) -> int:
    """List the known models, or check a model file."""
    if check is not None:
        outcomes = offline.check_model(check)
        cli.show(outcomes, output.steps)
        return 0 if all(each["ok"] for each in outcomes) else FAILED
    known = known_models(cli)
    if maker is not None:
        makers = sorted({each["maker"].lower() for each in known})
        if not (known := [each for each in known if fold(maker) in fold(each["maker"])]):
            raise SysexError(
                "unknown-model", f"No maker is {maker[:60]!r}. {suggest(maker, makers)}"
            )
    if found := with_id(known, model or ""):
        cli.show(found, _render_model)
    else:
        cli.show(known if model is None else matching(known, model), _render_models)
    return 0


def known_models(cli: Cli, only: list[str] | None = None) -> list[Model]:
    if cli.daemon_is_running():
        return list(cli.call("models.list", models=only))
    from sysex_protocols.models.description import describe

    catalog = offline.catalog(cli)
    chosen = catalog if only is None else map(catalog.get, only)
    return list(offline.plain(list(map(describe, chosen))))


def with_id(known: list[Model], text: str) -> Model | None:
    return next((each for each in known if fold(each["id"]) == fold(text)), None)


def matching(known: list[Model], text: str) -> list[Model]:
    found = [
        each
        for each in known
        if all(
            fold(word) in fold(f"{each['maker']}|{each['name']}|{each['id']}")
            for word in text.split()
        )
    ]
    if not found:
        hint = suggest(text, [each["id"] for each in known])
        raise SysexError("unknown-model", f"There is no model {text[:60]!r}. {hint}")
    return found


def _render_models(known: list[Model]) -> None:
    rows = (
        [each["id"], each["name"], how_it_is_backed_up(each), each["evidence"]]
        for each in sorted(known, key=lambda each: (each["maker"].lower(), each["id"]))
    )
    output.table(["Model", "Name", "Backup", "Evidence"], rows)


def how_it_is_backed_up(model: Model) -> str:
    if model["write_only"]:
        return "what was sent"
    if model["unattended"]:
        return "automatic"
    asked = all(kind["readable"] for kind in model["kinds"] if kind["default"])
    return "on request" if asked else "from the panel"


def _render_model(model: Model) -> None:
    output.say(f"{model['name']}. Evidence: {model['evidence']}. Source: {model['source']}.")
    output.table(
        ["Items", "On the panel", "In a full backup", "Can be read", "Restored"],
        (
            [
                " ".join(kind["items"]),
                " to ".join(dict.fromkeys(kind["labels"])),
                *("yes" if kind[key] else "no" for key in ("default", "readable")),
                kind["write"],
            ]
            for kind in model["kinds"]
        ),
    )
    for title, text in (
        *((kind["name"], kind["note"]) for kind in model["kinds"]),
        ("Backup", how_it_is_backed_up(model)),
        ("Offers", ", ".join(model["offers"])),
        ("Not backed up", model["not_backed_up"]),
        ("On the panel", model["guide"]["setup"]),
    ):
        if text:
            output.say(f"{title}: {text.rstrip('.')}.")
