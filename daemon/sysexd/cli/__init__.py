"""The command line: a client of the socket, like any other."""

import importlib
import sys
from collections.abc import Sequence

#: Each module's heading in the help, and its commands. Only the module in use is imported.
_GROUPS = {
    "running": ("The daemon", "serve install demo simulate"),
    "web": ("The daemon", "web"),
    "status": ("The daemon", "status reload jobs cancel call"),
    "models": ("Setting up", "models"),
    "adding": ("Setting up", "detect"),
    "setup": ("Setting up", "ports doctor"),
    "backups": ("Backup and restore", "items backup restore undo finish"),
    "comparing": ("Backup and restore", "diff"),
    "library": ("The library", "find sound load tag export-sounds"),
    "collecting": ("The library", "collect"),
    "snapshots": ("Snapshots", "snapshots show history label pin unpin release delete prune"),
    "store": ("The store", "check copy-store restore-store"),
    "files": ("Files", "import export receive"),
    "control": ("Parameters and messages", "get set read write send monitor decode"),
}


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Loading typer takes longer than all the rest of a plain `status`.
    if words[:1] == ["status"] and set(words[1:]) <= {"--json", "--check"}:
        from .context import Cli, guarded
        from .status_report import report

        cli = Cli(json="--json" in words)
        sys.exit(guarded(cli, lambda: report(cli, "--check" in words)))

    from .app import COMMANDS, make_app, with_common_options
    from .help import Command

    commands = [(name, module) for module, (_, names) in _GROUPS.items() for name in names.split()]
    chosen = [pair for pair in commands if [pair[0]] == words[:1]]
    app = make_app()
    for name, module in chosen or commands:
        importlib.import_module(f".{module}", __name__)
        register = app.command(name, cls=Command, rich_help_panel=_GROUPS[module][0])
        register(with_common_options(COMMANDS[name]))
    app(words, prog_name="sysexd")
