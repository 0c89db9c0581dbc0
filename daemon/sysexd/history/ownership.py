"""Whose history a name has: what must move when the config's instruments change. It blocks."""

from collections.abc import Mapping
from typing import NamedTuple

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.remedies import remedy

from ..config.config_file import Config
from ..config.instrument_config import MAX_NAME
from ..engine.core import Core


class Asked(NamedTuple):
    """What a client has said about a change to the config."""

    renames: Mapping[str, str] = {}
    #: For a new instrument: whether the history that its name has is its own.
    takes_over: Mapping[str, bool] = {}


class Moves(NamedTuple):
    #: The histories of other units, which make way for a newcomer under other names.
    set_aside: dict[str, str]
    renames: dict[str, str]
    notes: list[Note]


def moves_for(core: Core, config: Config, asked: Asked) -> Moves:
    names = core.store.instrument_names
    identities = {name: each.identity for name, each in config.instruments.items()}
    renames = names.renames(identities) | dict(asked.renames)
    others = names.of_other_units(identities) - {*renames.values(), *asked.takes_over}
    others |= {
        name for name, is_own in asked.takes_over.items() if not is_own and names.models(name)
    }
    moves = Moves({}, renames, [])
    for name in sorted(others):
        aside = _name_for_old_history(core, name, {*config.instruments, *moves.set_aside.values()})
        moves.set_aside[name] = aside
        text = (
            f"The history that the name {name!r} had is another instrument's, and is now {aside!r}."
        )
        is_alike = config.instruments[name].model.id in names.models(name)
        merge = [remedy("merge", instrument=aside, name=name)] if is_alike else []
        moves.notes.append(Note("history-set-aside", text, merge))
    return moves


def _name_for_old_history(core: Core, name: str, taken: set[str]) -> str:
    ending = f"-until-{core.local(core.clock()):%Y-%m-%d}"
    return core.store.instrument_names.unused_name(name, ending, MAX_NAME, taken)


def takes_over(core: Core, name: str, model: str, wish: bool | None) -> bool:
    """Tells whether a new instrument gets its name's history. With no wish, it raises to ask."""
    models = core.store.instrument_names.models(name)
    if wish and models and model not in models:
        raise SysexError(
            "invalid-value",
            f"The history of {name!r} is a {min(models)}'s, which a {model} cannot take over.",
            cause="name-of-other-model",
            remedies=[remedy("leave-out", parameter="take_over")],
        )
    if wish is None and model in models:
        raise SysexError(
            "invalid-value",
            f"An earlier {name!r} of this model has left its history.",
            cause="name-has-history",
            remedies=[remedy("take-over")],
            name=name,
            aside=_name_for_old_history(core, name, set(core.config.instruments)),
        )
    return bool(wish)
