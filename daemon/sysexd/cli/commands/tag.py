"""`sysexd tag`."""

from typing import Annotated

import typer

from sysex_protocols.errors import SysexError

from ..context import Cli
from ..options import Sound
from ..tables import render_sounds


def run(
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
    cli.show(cli.call("sounds.update", sound=sound, **change), lambda it: render_sounds([it]))
