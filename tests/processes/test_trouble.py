"""A daemon that is frozen or whose disks hang, as the command line meets it."""

import os
import signal

import pytest

from tests.cli.conftest import cli as cli
from tests.cli.conftest import here as here
from tests.processes.conftest import wait_for

RACK = {"model": "small-roland", "link": "usb"}


@pytest.mark.slow
def test_a_frozen_daemon_fails_the_check(studio, here):
    studio.serve(rack=RACK)
    studio.daemon.send_signal(signal.SIGSTOP)
    try:
        assert "nothing answered" in here("status", "--check", status=1)
        assert "is sound" in here("check")
    finally:
        studio.daemon.send_signal(signal.SIGCONT)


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
