"""`sysexd recover`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError, abridge

from .. import output
from ..context import PARTIAL, Cli
from ..options import Yes


def run(
    cli: Cli,
    source: Annotated[
        Path | None, typer.Argument(help="A folder of copies, one of those copies, or a mirror.")
    ] = None,
    decline: Annotated[
        bool, typer.Option("--decline", help="Stop offering another store's copies.")
    ] = False,
    accept_damage: Annotated[
        bool, typer.Option("--accept-damage", help="Even if the copy is damaged.")
    ] = False,
    yes: Yes = False,
) -> int:
    """Start again after losing the store: bring back the instruments and their backups."""
    if decline == (source is not None):
        raise SysexError("invalid-value", "Name a folder of copies or a mirror, or give --decline.")
    if source is None:
        cli.show(cli.call("copies.decline"), _render_declined)
        return 0
    from .. import recovery

    result = recovery.recover(cli, source.absolute(), accept_damage, yes)
    cli.show(result, _render)
    output.notes(result["warnings"])
    return PARTIAL if result["partial"] else 0


def _render_declined(folders: list[str]) -> None:
    output.say(f"The copies in {abridge(folders)} stay there." if folders else "None was offered.")


def _render(result: dict[str, Any]) -> None:
    output.say(
        f"Brought back {output.plural(result['snapshots'], 'snapshot')} from {result['source']}."
    )
    if result["previous"]:
        output.say(f"The store that was here is now {result['previous']}.")
    if added := [*result["instruments"], *(f"`{key}`" for key in result["keys"])]:
        output.say(f"Added to {result['config']}: {abridge(added, 20)}.")
    output.say("Next, `sysexd status`. `sysexd restore NAME` puts an instrument's sounds back.")
