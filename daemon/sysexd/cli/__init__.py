"""The command line: a client of the socket, like any other."""

import importlib
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

#: Only the module in use is imported.
_MODULES = {
    "backups": "items backup",
    "collecting": "collect",
    "comparing": "diff",
    "control": "read write send",
    "detecting": "detect",
    "explaining": "monitor decode",
    "files": "import export receive",
    "instruments": "add rename remove",
    "library": "find sound load tag export-sounds",
    "models": "models",
    "parameters": "get set",
    "restoring": "restore erase undo finish give-up log",
    "running": "serve install demo simulate",
    "setup": "ports doctor report",
    "snapshots": "snapshots show history label pin unpin release delete prune",
    "status": "status reload jobs cancel call",
    "store": "check copy-store restore-store",
    "web": "web",
}
#: The commands in the order of the help.
HEADINGS = {
    "Start here": "demo detect add status backup find restore undo web doctor",
    "Instruments": "models ports items rename remove report",
    "Operations": "log finish give-up erase",
    "History": "snapshots show history diff label pin unpin release delete prune",
    "The library": "collect sound load tag export-sounds",
    "Files": "import export receive",
    "Parameters and messages": "get set read write send monitor decode",
    "The store": "check copy-store restore-store",
    "The daemon": "serve install reload jobs cancel call simulate",
}


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Loading typer takes longer than all the rest of a plain `status`.
    if words[:1] == ["status"] and set(words[1:]) <= {"--json", "--check"}:
        from .context import Cli, guarded
        from .status_report import report

        cli = Cli(json="--json" in words)
        sys.exit(guarded(cli, lambda: report(cli, "--check" in words)))

    if "serve" in words:
        from . import serving
        from .context import guarded

        if plain := serving.understood(words):
            sys.exit(guarded(plain[0], lambda: serving.serve(*plain)))
    application(words[0] if words else "")(words, prog_name="sysexd")


def application(wanted: str = "") -> "typer.Typer":
    """With only the command that is wanted, if there is such a one."""
    from .app import COMMANDS, make_app, with_common_options
    from .help import Command

    modules = {name: module for module, names in _MODULES.items() for name in names.split()}
    app = make_app()
    for heading, names in HEADINGS.items():
        for name in names.split():
            if name == wanted or wanted not in modules:
                importlib.import_module(f".{modules[name]}", __name__)
                register = app.command(name, cls=Command, rich_help_panel=heading)
                register(with_common_options(COMMANDS[name]))
    return app
