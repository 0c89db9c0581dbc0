"""Putting a new version in the old one's place, or else the old one back."""

import json
import os
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .commands import Failure, attempt, quoted, run, say, works
from .places import UNITS, Places, remove

_READING = ("backup", "diff", "trial")
_LONGEST_WAIT = 1800


def recover(places: Places) -> None:
    """After a power cut in the middle of a switch."""
    if places.old.exists() and not places.current.exists():
        places.old.rename(places.current)


def switch(places: Places) -> None:
    running = [unit for unit in UNITS if works("systemctl", "is-active", "--quiet", unit)]
    wait_for_writes(places)
    files = {path: path.read_bytes() for path in places.service_files if path.is_file()}
    had_config = os.path.lexists(places.config)
    store = _StoreCopy(places.store)
    shutil.rmtree(places.old, ignore_errors=True)
    with _uninterrupted():
        try:
            _stop()
            store.take()
            if places.current.exists():
                places.current.rename(places.old)
            places.new.rename(places.current)
            _start(places, running)
        except (Failure, OSError) as error:
            log = attempt("journalctl", "--no-pager", "-o", "cat", "-n", "8", "-u", "sysexd")
            outcome = _go_back(places, files, store, running)
            if not (had_config or running):
                remove(places.config)
            raise Failure(f"{error}{quoted(log.stdout)}\n{outcome}") from None
        places.link_command()
        store.settle()
        shutil.rmtree(places.old, ignore_errors=True)


def wait_for_writes(places: Places) -> None:
    """A backup is simply made again, but a restore is better left to end."""
    if not works("systemctl", "is-active", "--quiet", "sysexd.service"):
        return
    for waited in range(0, _LONGEST_WAIT, 5):
        status = attempt(places.current / "bin/sysexd", "status", "--json")
        jobs = json.loads(status.stdout)["jobs"] if status.returncode == 0 else []
        if not (busy := [job for job in jobs if job["type"] not in _READING]):
            return
        if not waited:
            say(f"Waiting for the {busy[0]['type']} of {busy[0]['instrument']} to end.")
        time.sleep(5)
    raise Failure("A job is still under way, which `sysexd jobs` shows. Try again after it.")


def _stop() -> None:
    for unit in UNITS:
        attempt("systemctl", "stop", unit)
    if works("systemctl", "is-active", "--quiet", "sysexd.service"):
        raise Failure("The service would not stop.")


def _start(places: Places, running: list[str]) -> None:
    sysexd, complaint = places.current / "bin/sysexd", "The new version did not start."
    run(sysexd, "install", otherwise=complaint)
    run(sysexd, "call", "snapshots.list", "limit=1", otherwise=complaint)
    for unit in running:
        run("systemctl", "start", unit, otherwise=complaint)


def _go_back(
    places: Places, files: dict[Path, bytes], store: "_StoreCopy", running: list[str]
) -> str:
    with suppress(Failure):
        _stop()
    if not files:
        attempt("systemctl", "disable", "sysexd.socket", "sysexd.service")
    if not places.new.exists():
        places.current.rename(places.new)
    recover(places)
    for path in places.service_files:
        if path in files:
            path.write_bytes(files[path])
        else:
            remove(path)
    store.put_back()
    attempt("systemctl", "daemon-reload")
    attempt("systemctl", "reset-failed", "sysexd*")
    if not running:
        return "Everything is as it was before."
    if works("systemctl", "start", *running):
        return "The old version is running again."
    return "The old version is back, but does not start either. `sudo sysexd doctor` says why."


class _StoreCopy:
    """A new version may migrate the store, which the old one would then refuse."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._copy = store.with_name("store.before-upgrade.sqlite3")
        self._format: int | None = None

    def take(self) -> None:
        if not self._store.is_file():
            return
        for source, target in _pairs(self._store, self._copy):
            target.unlink(missing_ok=True)
            if source.exists():
                shutil.copy2(source, target)
                os.chown(target, source.stat().st_uid, source.stat().st_gid)
        os.sync()
        self._format = _format_of(self._store)

    @property
    def _migrated(self) -> bool:
        return self._format is not None and self._format != _format_of(self._store)

    def settle(self) -> None:
        if self._migrated:
            kept = self._store.with_name(f"store.format-{self._format}.sqlite3")
            _move(self._copy, kept)
            say(f"The store has a new format. As it was before, it is kept in {kept}.")
        self._discard()

    def put_back(self) -> None:
        if self._migrated:
            # The new version may have made a backup meanwhile.
            _move(self._store, self._store.with_name("store.failed-upgrade.sqlite3"))
            _move(self._copy, self._store)
        self._discard()

    def _discard(self) -> None:
        for _, path in _pairs(self._store, self._copy):
            path.unlink(missing_ok=True)


def _pairs(store: Path, to: Path) -> list[tuple[Path, Path]]:
    """After a crash, a store is whole only with its journal."""
    return [(store, to), (Path(f"{store}-journal"), Path(f"{to}-journal"))]


def _move(store: Path, to: Path) -> None:
    for source, target in _pairs(store, to):
        target.unlink(missing_ok=True)
        if source.exists():
            source.rename(target)


def _format_of(store: Path) -> int:
    """SQLite's `user_version`; -1 if the file has gone."""
    if not store.is_file():
        return -1
    with store.open("rb") as file:
        return int.from_bytes(file.read(64)[60:])


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Neither Ctrl-C nor a lost SSH connection may leave the service stopped."""
    numbers = (signal.SIGINT, signal.SIGHUP, signal.SIGTERM)
    handlers = [signal.signal(number, signal.SIG_IGN) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
