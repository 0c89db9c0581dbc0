"""`python -m installer install|uninstall`. With `DESTDIR` set, nothing outside it is touched."""

import fcntl
import os
import shutil
import sys
from pathlib import Path

from . import building, host, removing, switching, welcome
from .commands import Failure, run, say
from .places import Places


def install(places: Places) -> None:
    try:
        host.check(places)
    except Failure as failure:
        raise Failure(f"{failure}\nNothing was changed.") from None
    _lock(places)
    switching.recover(places)
    upgraded = places.current.exists()
    try:
        try:
            building.build(places.new, host.fetch)
        except Failure as failure:
            kept = "The old version is untouched." if upgraded else "sysexd was not installed."
            raise Failure(f"{failure}\n{kept}") from None
        say("Starting the service.")
        switching.switch(places)
    finally:
        shutil.rmtree(places.new, ignore_errors=True)
    say("sysexd is " + ("upgraded, with its config and backups, and " * upgraded) + "running.")
    welcome.offer_instruments(places.current / "bin/sysexd", upgraded)
    welcome.say_what_comes_next()


def stage(places: Places) -> None:
    if places.current.exists() and not host.is_ours(places.current):
        raise Failure(f"{places.current} holds files that are not sysexd's. Move them.")
    building.build(places.current, host.refuse_to_fetch)
    run(
        *(places.current / "bin/python", "-B", "-m", "sysexd", "install", "--destdir", places.root),
        otherwise="The units could not be written.",
    )
    places.link_command()
    say(f"Staged in {places.root}. Where it lands, enable sysexd.socket and sysexd.service.")


def _lock(places: Places) -> None:
    """Held until the process ends."""
    places.current.parent.mkdir(exist_ok=True)
    try:
        fcntl.flock(os.open(places.current.parent, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Failure("Another install is under way. Wait for it to end.") from None


def main(target: str) -> None:
    # The service's own user must be able to read all of it.
    os.umask(0o022)
    places = Places(Path(os.path.expanduser(os.environ.get("DESTDIR") or "/")).resolve())
    live = places.root == Path("/")
    if live:
        host.require_root(target)
    if target == "uninstall":
        removing.uninstall(places, live)
    else:
        (install if live else stage)(places)


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except Failure as failure:
        sys.exit(f"Error: {failure}")
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}. Put that right, and run this again.")
    except KeyboardInterrupt:
        sys.exit(130)
