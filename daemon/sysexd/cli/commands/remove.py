"""`sysexd remove`."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..config_edits import edit_by_daemon, edit_here, report_edit
from ..context import Cli
from ..options import Instrument, Yes

if TYPE_CHECKING:
    from ...config.config_file import Config


def run(cli: Cli, instrument: Instrument, yes: Yes = False) -> None:
    """Stop looking after an instrument. Its snapshots stay."""
    if cli.asks(yes):
        cli.confirm(f"Stop backing up {instrument!r}?")

    def edit(config: "Config") -> tuple[str, Path]:
        from ...config import editor

        return instrument, editor.take_out(config, instrument)

    removed = edit_by_daemon(cli, "instruments.remove", instrument=instrument)
    if removed is None:
        removed = edit_here(cli, edit)
    report_edit(
        cli, removed, f"{instrument} is removed from {removed['config']}. Its snapshots stay."
    )
