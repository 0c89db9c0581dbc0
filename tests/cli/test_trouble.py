"""A daemon that cannot start, as the command line meets it."""

import os
import socket
import sqlite3
from contextlib import closing

import pytest

RACK = {"model": "small-roland", "link": "usb"}


def with_one_backup(studio):
    studio.serve(rack=RACK).run("backup.start", instrument="rack")
    studio.stop_daemon()
    return studio.directory / "state" / "store.sqlite3"


def listen_like_systemd(studio):
    listener = studio.cleanup.enter_context(socket.socket(socket.AF_UNIX))
    listener.bind(str(studio.socket))
    listener.listen()


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [("kep = 1\n", "Did you mean 'keep'"), ("[instruments\n", "not valid TOML")],
)
def test_a_typo_is_named_while_the_socket_still_listens(studio, here, mistake, cause):
    with_one_backup(studio)
    studio.config.write_text(studio.config.read_text() + mistake)
    listen_like_systemd(studio)
    for command in (["status", "--check"], ["doctor"], ["backup", "rack"]):
        assert cause in here(*command, status=1)
    checked = here("check")
    assert cause in checked and "The store is sound: 1 snapshot" in checked


def test_so_is_a_store_that_cannot_be_opened(studio, here):
    with_one_backup(studio).write_bytes(b"garbage" * 999)
    assert "restore-store" in here("status", "--check", status=1)
    listen_like_systemd(studio)
    for command in (["status", "--check"], ["doctor"], ["check"]):
        assert "is damaged" in here(*command, status=1)


def test_one_command_puts_a_copy_back_beside_a_leftover_journal(studio, here):
    store, copy = with_one_backup(studio), studio.directory / "copy"
    here("copy-store", str(copy))
    with closing(sqlite3.connect(store, isolation_level=None)) as crashing:
        crashing.execute("DELETE FROM members")
        crashing.executescript("PRAGMA cache_size = 1; BEGIN; DELETE FROM blobs")
        crashing.execute("INSERT INTO members VALUES (9, zeroblob(99999))")
        journal = store.with_name("store.sqlite3-journal").read_bytes()
    store.with_name("store.sqlite3-journal").write_bytes(journal)
    copy.chmod(0o400)
    if os.geteuid() == 0:
        os.chown(store.parent, 61234, 61234)
    assert "now holds 1 snapshot" in here("restore-store", str(copy))
    assert "is sound" in here("check")
    assert (store.stat().st_uid, store.stat().st_mode & 0o600) == (
        store.parent.stat().st_uid,
        0o600,
    )

    client = studio.serve()
    client.run("backup.start", instrument="rack", items=["system"])
    here("restore-store", str(copy))
    assert [each["id"] for each in client.call("snapshots.list")] == [1]
    assert "not a store" in here("restore-store", str(studio.config), status=1)
