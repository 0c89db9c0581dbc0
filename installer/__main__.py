"""`python -m installer install|uninstall`. With `DESTDIR` set, nothing outside it is touched."""

import fcntl
import os
import shutil
import sys
from pathlib import Path

from . import host, uninstall, version_switch, virtualenv, welcome
from .commands import Failure, run, say
from .paths import Paths


def install(paths: Paths) -> None:
    try:
        host.check(paths)
    except Failure as failure:
        raise Failure(f"{failure}\nNothing was changed.") from None
    _lock(paths)
    version_switch.recover(paths)
    upgraded = paths.current.exists()
    try:
        try:
            virtualenv.build(paths.new, host.fetch)
        except Failure as failure:
            kept = "The old version is untouched." if upgraded else "sysexd was not installed."
            raise Failure(f"{failure}\n{kept}") from None
        say("Starting the service.")
        version_switch.switch(paths)
    finally:
        shutil.rmtree(paths.new, ignore_errors=True)
    if upgraded:
        say("sysexd is upgraded, with its config and backups, and running.")
    else:
        say("sysexd is running.")
    welcome.offer_instruments(paths.current / "bin/sysexd", upgraded)
    welcome.say_what_comes_next()


def stage(paths: Paths) -> None:
    if paths.current.exists() and not host.is_ours(paths.current):
        raise Failure(f"{paths.current} holds files that are not sysexd's. Move them.")
    version_switch.recover(paths)
    shutil.rmtree(paths.old, ignore_errors=True)
    try:
        virtualenv.build(paths.new, host.refuse_to_fetch)
        if paths.current.exists():
            paths.current.rename(paths.old)
        paths.new.rename(paths.current)
        sysexd = (paths.current / "bin/python", "-B", "-m", "sysexd")
        run(
            *sysexd, "install", "--destdir", paths.root, otherwise="The units could not be written."
        )
    except BaseException:
        if paths.old.exists():
            shutil.rmtree(paths.current, ignore_errors=True)
            paths.old.rename(paths.current)
        raise
    finally:
        shutil.rmtree(paths.new, ignore_errors=True)
    shutil.rmtree(paths.old, ignore_errors=True)
    paths.link_command()
    say(f"Staged in {paths.root}. Where it lands, enable sysexd.socket and sysexd.service.")


def _lock(paths: Paths) -> None:
    """Keeps a second installer out until this process ends."""
    paths.current.parent.mkdir(exist_ok=True)
    try:
        fcntl.flock(os.open(paths.current.parent, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Failure("Another install is under way. Wait for it to end.") from None


def main(target: str) -> None:
    # The service's own user must be able to read all of it.
    os.umask(0o022)
    paths = Paths(Path(os.path.expanduser(os.environ.get("DESTDIR") or "/")).resolve())
    live = paths.root == Path("/")
    if live:
        host.require_root(target)
    if target == "uninstall":
        uninstall.uninstall(paths, live)
    elif live:
        install(paths)
    else:
        stage(paths)


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except Failure as failure:
        sys.exit(f"Error: {failure}")
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}. Put that right, and run this again.")
    except KeyboardInterrupt:
        sys.exit(130)
