"""`sysexd rename`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...client import SysexdError
from ..config_edits import edit_by_daemon, edit_here, report_edit
from ..context import Cli
from ..options import Instrument, Yes

if TYPE_CHECKING:
    from ...config.config_file import Config


def run(
    cli: Cli,
    instrument: Instrument,
    name: Annotated[str, typer.Argument(help="Its new name.")],
    merge: Annotated[
        bool, typer.Option("--merge", help="Join its history to one that the new name has.")
    ] = False,
    yes: Yes = False,
) -> None:
    """Give an instrument another name. Its history comes along."""
    name = name.strip()
    if merge and cli.asks(yes):
        cli.confirm(f"The histories of {instrument!r} and {name!r} cannot be parted again. Go on?")

    ways_back: list[Callable[[], None]] = []

    def edit(config: "Config") -> tuple[str, Path]:
        from ...config import editor

        ways_back.append(editor.way_back(config))
        return name, editor.rename(config, instrument, name)

    renamed = edit_by_daemon(
        cli, "instruments.rename", instrument=instrument, name=name, merge=merge
    )
    if renamed is None:
        renamed = edit_here(cli, edit)
        # A reload moves the history by itself only where the rename is unmistakable.
        try:
            cli.call("instruments.rename", instrument=instrument, name=name, merge=True)
        except SysexdError as error:
            if error.kind != "unknown-instrument":
                ways_back[0]()
                cli.call("daemon.reload")
                raise
    report_edit(cli, renamed, f"{instrument} is now {name}, with its history.")
