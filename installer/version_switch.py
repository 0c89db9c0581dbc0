"""Replaces the old version with the new one, and puts the old one back if that fails."""

import json
import os
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .commands import Failure, attempt, quoted, run, say, works
from .paths import UNITS, Paths, remove

_READ_ONLY_JOBS = ("backup", "diff", "trial")
_LONGEST_WAIT = 1800


def recover(paths: Paths) -> None:
    """Puts the old version back if a switch was cut short, as by a power cut."""
    if paths.old.exists() and not paths.current.exists():
        paths.old.rename(paths.current)


def switch(paths: Paths) -> None:
    running = [unit for unit in UNITS if works("systemctl", "is-active", "--quiet", unit)]
    wait_for_writes(paths)
    files = {path: path.read_bytes() for path in paths.service_files if path.is_file()}
    had_config = os.path.lexists(paths.config)
    store = _StoreCopy(paths.store)
    shutil.rmtree(paths.old, ignore_errors=True)
    with _uninterrupted():
        try:
            _stop()
            store.take()
            if paths.current.exists():
                paths.current.rename(paths.old)
            paths.new.rename(paths.current)
            _start(paths, running)
        except (Failure, OSError) as error:
            log = attempt("journalctl", "--no-pager", "-o", "cat", "-n", "8", "-u", "sysexd")
            outcome = _roll_back(paths, files, store, running)
            if not (had_config or running):
                remove(paths.config)
            raise Failure(f"{error}{quoted(log.stdout)}\n{outcome}") from None
        paths.link_command()
        store.keep_if_migrated()
        shutil.rmtree(paths.old, ignore_errors=True)


def wait_for_writes(paths: Paths) -> None:
    """Waits until no job writes. A backup is simply made again, but a restore should finish."""
    if not works("systemctl", "is-active", "--quiet", "sysexd.service"):
        return
    for waited in range(0, _LONGEST_WAIT, 5):
        status = attempt(paths.current / "bin/sysexd", "status", "--json")
        jobs = json.loads(status.stdout)["jobs"] if status.returncode == 0 else []
        busy = [job for job in jobs if job["type"] not in _READ_ONLY_JOBS]
        if not busy:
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


def _start(paths: Paths, running: list[str]) -> None:
    sysexd, complaint = paths.current / "bin/sysexd", "The new version did not start."
    run(sysexd, "install", otherwise=complaint)
    run(sysexd, "call", "snapshots.list", "limit=1", otherwise=complaint)
    for unit in running:
        run("systemctl", "start", unit, otherwise=complaint)


def _roll_back(
    paths: Paths, files: dict[Path, bytes], store: "_StoreCopy", running: list[str]
) -> str:
    with suppress(Failure):
        _stop()
    if not files:
        attempt("systemctl", "disable", "sysexd.socket", "sysexd.service")
    if not paths.new.exists():
        paths.current.rename(paths.new)
    recover(paths)
    for path in paths.service_files:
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
    """A copy of the store from before the upgrade, since the old version refuses a migrated one."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._copy = store.with_name("store.before-upgrade.sqlite3")
        self._format: int | None = None

    def take(self) -> None:
        if not self._store.is_file():
            return
        for source, target in _with_journal(self._store, self._copy):
            target.unlink(missing_ok=True)
            if source.exists():
                shutil.copy2(source, target)
                os.chown(target, source.stat().st_uid, source.stat().st_gid)
        os.sync()
        self._format = _format_of(self._store)

    @property
    def _migrated(self) -> bool:
        return self._format is not None and self._format != _format_of(self._store)

    def keep_if_migrated(self) -> None:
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
        for _, path in _with_journal(self._store, self._copy):
            path.unlink(missing_ok=True)


def _with_journal(store: Path, to: Path) -> list[tuple[Path, Path]]:
    """Pairs the store and its journal with their targets, since after a crash it needs both."""
    return [(store, to), (Path(f"{store}-journal"), Path(f"{to}-journal"))]


def _move(store: Path, to: Path) -> None:
    for source, target in _with_journal(store, to):
        target.unlink(missing_ok=True)
        if source.exists():
            source.rename(target)


def _format_of(store: Path) -> int:
    """Returns SQLite's `user_version` from the file's header, or -1 if the file has gone."""
    if not store.is_file():
        return -1
    with store.open("rb") as file:
        return int.from_bytes(file.read(64)[60:])


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignores signals, so that neither Ctrl-C nor a lost SSH session leaves the service stopped."""
    numbers = (signal.SIGINT, signal.SIGHUP, signal.SIGTERM)
    handlers = [signal.signal(number, signal.SIG_IGN) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
