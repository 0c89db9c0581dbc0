"""`make uninstall`, which leaves the config and the backups."""

import shutil

from . import host, switching
from .commands import attempt, say
from .places import PREFIX, UNITS, Places, remove


def uninstall(places: Places, live: bool) -> None:
    """`live` is false for staged files, which no systemd knows of."""
    if live:
        switching.wait_for_writes(places)
        for unit in UNITS:
            attempt("systemctl", "disable", "--now", unit)
    for path in (*places.service_files, places.where_the_page_listens):
        remove(path)
    if places.command.is_symlink() and places.command.readlink().is_relative_to(PREFIX):
        places.command.unlink()
    for folder in filter(host.is_ours, (places.current, places.new, places.old)):
        shutil.rmtree(folder)
    if live:
        attempt("systemctl", "daemon-reload")
    say("sysexd is removed.")
    if places.current.exists():
        say(f"{places.current} is left, since it holds files that are not sysexd's.")
    if places.store.exists():
        say(f"Your backups are kept in {places.store.parent.resolve()}.")
    if places.config.exists():
        say(f"The config is kept in {places.config}. Installing again takes both up.")
