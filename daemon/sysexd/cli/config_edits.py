"""What the commands that add, rename and remove instruments share.

The daemon makes the change. Where it may not, the command edits the config as its own user.
"""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sysex_protocols.errors import SysexError

from ..client import SysexdError
from . import daemon_status, output
from .context import Cli
from .models import Model, how_it_is_backed_up

if TYPE_CHECKING:
    from ..config.config_file import Config

Edited = dict[str, Any]


def say_what_comes_next(model: Model, name: str, running: bool = True) -> None:
    name = shlex.quote(name)
    begin = "have begun" if running else "begin with the daemon"
    how = {
        "automatic": f"Automatic backups {begin}.",
        "what was sent": f"It cannot be read, so what `sysexd set {name}` sends is recorded.",
        "on request": f"It is not backed up unattended. Run `sysexd backup {name}`.",
        "from the panel": "It dumps only from its panel. To back it up, run "
        f"`sysexd receive {name}`.",
    }
    output.warn(f"{model['name']}: {how[how_it_is_backed_up(model)]}")
    if model["guide"]["setup"]:
        output.warn(f"On its panel: {model['guide']['setup']}.")


def edit_by_daemon(cli: Cli, method: str, **params: Any) -> Edited | None:
    """Has the daemon change the config. Gives None if that file is read-only to the daemon."""
    try:
        return dict(cli.call(method, **params))
    except SysexdError as error:
        if error.data.get("reason") != "read-only":
            raise
    return None


def edit_here(cli: Cli, edit: Callable[["Config"], tuple[str, Path]]) -> Edited:
    """Edits the config as this user, and has the daemon reload it if it runs."""
    from ..config import config_file, editor

    running = cli.daemon_is_running()
    if running:
        status = cli.call("daemon.status")
        config = config_file.load_at(Path(status["config"]), Path(status["store"]).parent)
    else:
        config = daemon_status.local_config(cli.config)
    if not editor.is_writable(config.path):
        raise SysexError(
            "denied", f"That changes {config.path}, which you may not. Run it again with sudo."
        )
    name, path = edit(config)
    warnings = ["The daemon is not running. This takes effect when it starts."]
    if running:
        reloaded = cli.call("daemon.reload")
        was_there, is_there = name in config.instruments, name in reloaded["instruments"]
        if was_there == is_there:
            raise SysexError(
                "config",
                f"{path} was changed on this computer, but the daemon reads another. Run this "
                "where the daemon runs.",
            )
        warnings = reloaded["warnings"]
    return {"instrument": name, "config": str(path), "warnings": warnings}


def report_edit(cli: Cli, edited: Edited, text: str) -> None:
    cli.show(edited, lambda _: output.say(text))
    output.notes(edited["warnings"])
