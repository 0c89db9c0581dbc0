"""A daemon that cannot start or whose disks hang, as the command line meets it."""

import os
import re
import signal
import socket
import sqlite3
from contextlib import closing

import pytest

from sysexd.cli import HEADINGS, main
from tests.processes.conftest import wait_for

RACK = {"model": "small-roland", "link": "usb"}


def with_one_backup(studio):
    studio.serve(rack=RACK).run("backup.start", instrument="rack")
    studio.daemon.terminate()
    studio.daemon.wait()
    return studio.directory / "state" / "store.sqlite3"


def listen_like_systemd(studio):
    listener = studio.cleanup.enter_context(socket.socket(socket.AF_UNIX))
    listener.bind(str(studio.socket))
    listener.listen()


@pytest.fixture
def here(studio, monkeypatch, capsys):
    """Runs a command in this process, with a short wait for the daemon."""
    monkeypatch.setattr("sysexd.cli.daemon_status._STEP", 0.5)
    monkeypatch.setattr("sysexd.cli.daemon_status.BRIEFLY", 1)

    def run(*words, status=0):
        with pytest.raises(SystemExit) as ending:
            main([*words, "--socket", str(studio.socket), "--config", str(studio.config)])
        printed = "".join(capsys.readouterr())
        assert ending.value.code == status, printed
        return printed

    return run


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


def test_a_frozen_daemon_fails_the_check(studio, here):
    studio.serve(rack=RACK)
    studio.daemon.send_signal(signal.SIGSTOP)
    try:
        assert "nothing answered" in here("status", "--check", status=1)
        assert "is sound" in here("check")
    finally:
        studio.daemon.send_signal(signal.SIGCONT)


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


def test_sigterm_is_obeyed_while_the_mirror_and_the_hook_hang(studio):
    (folder := studio.directory / "nas" / "rack").mkdir(parents=True)
    # Reading this never returns, like any file on a network share that is off.
    os.mkfifo(folder / "sysexd-mirror.json")
    hook = 'on_problem = ["sh", "-c", "echo $$ > hook; exec sleep 600"]'
    client = studio.serve(f'mirror = "nas"\n{hook}', rack=RACK)

    def stalled_backup():
        job = client.call("backup.start", instrument="rack")["id"]
        wait_for(lambda: client.call("jobs.get", id=job)["progress"]["phase"] == "mirroring")
        return job

    assert client.call("jobs.cancel", id=stalled_backup())["state"] == "partial"
    assert client.call("jobs.wait", id=client.call("backup.start", instrument="rack")["id"])[
        "result"
    ]
    assert "Its disk does not answer" in studio.run("status", "--check", status=1)
    pid = int(wait_for(lambda: (path := studio.directory / "hook").exists() and path.read_text()))
    studio.daemon.terminate()
    assert studio.daemon.wait(15) == 0
    wait_for(lambda: not os.path.exists(f"/proc/{pid}/cwd"))


def test_help_shows_no_python_types(here):
    commands = [name for names in HEADINGS.values() for name in names.split()]
    for words in [[], *([name] for name in commands)]:
        assert not re.search(r"<(bool|str|int|float|path|list)", here(*words, "--help"))


def test_the_command_line_names_flags_and_counts_in_good_english(studio, here):
    studio.serve(rack={"model": "jv-1080"})
    (studio.directory / "one.syx").write_bytes(
        bytes.fromhex("90 3C 40 F0 41 10 3D 12 00 00 00 00 00 F7")
    )
    assert "1 message for Roland JD-800" in here(
        "import", "rack", str(studio.directory / "one.syx"), status=1
    )
    here("backup", "rack", "system")
    here("export", "rack", "1", "-o", str(studio.directory / "system.syx"))
    refusal = here(
        "import", "rack", str(studio.directory / "system.syx"), "--to", "patch/1", status=2
    )
    assert "Leave out `--to`" in refusal
