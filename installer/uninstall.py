"""`make uninstall`, which leaves the config and the backups."""

import shutil

from . import host, version_switch
from .commands import attempt, say
from .paths import PREFIX, UNITS, Paths, remove


def uninstall(paths: Paths, live: bool) -> None:
    """Removes the program and its units. `live` is false for staged files, unknown to systemd."""
    if live:
        version_switch.wait_for_writes(paths)
        for unit in UNITS:
            attempt("systemctl", "disable", "--now", unit)
    for path in (*paths.service_files, paths.web_listen_file):
        remove(path)
    if paths.command.is_symlink() and paths.command.readlink().is_relative_to(PREFIX):
        paths.command.unlink()
    for folder in filter(host.is_ours, (paths.current, paths.new, paths.old)):
        shutil.rmtree(folder)
    if live:
        attempt("systemctl", "daemon-reload")
    say("sysexd is removed.")
    if paths.current.exists():
        say(f"{paths.current} is left, since it holds files that are not sysexd's.")
    if paths.store.exists():
        say(f"Your backups are kept in {paths.store.parent.resolve()}.")
    if paths.config.exists():
        say(f"The config is kept in {paths.config}. Installing again takes both up.")
