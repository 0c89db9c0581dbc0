"""The ways out of a disk that is really full: a small tmpfs, in a mount namespace of its own."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.conftest import missing
from tests.processes import conftest
from tests.store.test_upgrade import SECOND, write_store

pytestmark = pytest.mark.slow
RACK = {"model": "small-roland", "link": "usb"}


@pytest.fixture
def disk(studio, monkeypatch):
    """The state folder as the commands see it."""
    state = studio.directory / "state"
    state.mkdir()
    mount = f"mount -t tmpfs -o size=6m none {state} && echo mounted && exec sleep 600"
    holder = studio.spawn(["unshare", "-rm", "sh", "-c", mount], stdout=subprocess.PIPE)
    if not holder.stdout.readline():
        missing("this system allows no mount namespace")
    enter = ["nsenter", "-t", str(holder.pid), "-U", "-m", "--preserve-credentials"]
    monkeypatch.setattr(conftest, "SYSEXD", [*enter, f"-w{studio.directory}", *conftest.SYSEXD])
    return Path(f"/proc/{holder.pid}/root{state}")


def fill(disk):
    with suppress(OSError), (disk / "ballast").open("ab", buffering=0) as file:
        while file.write(bytes(4096)):
            pass


def test_pruning_and_copying_work_and_the_rest_names_the_cause(studio, disk):
    client = studio.serve('copies = ["nas"]', rack=RACK)
    for number in range(60):
        client.run("backup.start", instrument="rack", label=f"take {number}")
    fill(disk)
    assert "disk is full" in studio.run("backup", "rack", "--label=more", status=1)
    text = studio.config.read_text()
    assert "Nothing was changed" in studio.run("rename", "rack", "poly", status=1)
    assert studio.config.read_text() == text
    studio.run("copy-store", studio.directory / "copy")
    assert not client.call("copies.make")[0]["problem"]
    assert "is full" in studio.run("restore-store", studio.directory / "copy", status=1)
    assert len(client.call("snapshots.prune", instrument="rack", keep_last=1)["removed"]) == 59
    studio.run("backup", "rack", "--label=more")
    conftest.stop(studio.daemon)

    fill(disk)
    studio.run("copy-store", studio.directory / "later")
    assert (studio.directory / "later").read_bytes() == (disk / "store.sqlite3").read_bytes()
    assert "is full" in studio.run("restore-store", studio.directory / "copy", status=1)
    os.unlink(disk / "ballast")
    assert "60 snapshots" in studio.run("restore-store", studio.directory / "copy")


def test_an_upgrade_that_finds_no_room_is_named(studio, disk):
    old = write_store(studio.directory / "old", SECOND).read_bytes()
    (disk / "store.sqlite3").write_bytes(old)
    fill(disk)
    assert "must be upgraded, and its disk is full" in studio.run("serve", status=1)
    assert "must be upgraded, and its disk is full" in studio.run("status", status=1)
    studio.run("copy-store", studio.directory / "copy")
    assert (studio.directory / "copy").read_bytes() == old
    os.unlink(disk / "ballast")
    studio.serve()
    conftest.stop(studio.daemon)
    assert "full" not in studio.run("status", status=1)
