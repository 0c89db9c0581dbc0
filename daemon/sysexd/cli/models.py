"""The known models, from the daemon or from the catalog."""

from typing import Any

from sysex_protocols.errors import SysexError, suggest
from sysex_protocols.values.text import fold

from . import offline
from .context import Cli


def model_of(cli: Cli, instrument: str) -> dict[str, Any]:
    """Gives an instrument's model, or {} for an unknown name, which the next call will refuse."""
    wanted = [each["model"] for each in cli.call("instruments.list") if each["name"] == instrument]
    return next((model for model in cli.call("models.list") if model["id"] in wanted), {})


Model = dict[str, Any]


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


def how_it_is_backed_up(model: Model) -> str:
    if model["write_only"]:
        return "what was sent"
    if model["unattended"]:
        return "automatic"
    asked = all(kind["readable"] for kind in model["kinds"] if kind["default"])
    return "on request" if asked else "from the panel"
