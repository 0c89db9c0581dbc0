"""Commands on a terminal or under Ctrl-C. Only the command needs a process of its own."""

import os
import pty
import re
import select
import signal
import subprocess

import pytest

from tests.cli.conftest import studio as studio
from tests.helpers import dt1
from tests.processes.conftest import SYSEXD, wait_for

pytestmark = pytest.mark.slow


def on_a_terminal(studio, line, replies):
    """Each reply is typed once its cue has been shown. Returns the screen and the exit status."""
    ours, theirs = pty.openpty()
    studio.cleanup.callback(os.close, ours)
    # A shell starts its background jobs with Ctrl-C ignored, and their children inherit that.
    command = ["env", "--default-signal=INT", *SYSEXD, *line.split()]
    process = studio.spawn(command, stdin=theirs, stdout=theirs, stderr=theirs)
    studio.cleanup.callback(os.close, theirs)
    screen = b""
    while process.poll() is None or select.select([ours], [], [], 0)[0]:
        if select.select([ours], [], [], 0.05)[0]:
            screen += os.read(ours, 4096)
        if replies and replies[0][0].encode() in screen:
            reply = replies.pop(0)[1]
            reply(process) if callable(reply) else os.write(ours, reply.encode() + b"\n")
    return screen.decode(), process.returncode


def test_on_a_terminal_a_restore_shows_its_plan_and_asks(studio):
    keyboard = studio.simulate("small-ctk")
    client = studio.serve(piano={"model": "small-ctk", "port": keyboard.port})
    client.run("backup.start", instrument="piano")
    keyboard.tell(signal.SIGUSR2)
    screen, status = on_a_terminal(studio, "restore piano", [("Go ahead?", "n")])
    assert (status, client.call("items.list", instrument="piano")) == (
        130,
        [],
    ) and "rhythm/3" in screen
    assert on_a_terminal(studio, "restore piano", [("Go ahead?", "y")])[1] == 0
    assert keyboard.tell(signal.SIGTERM) == keyboard.original


def test_on_a_terminal_add_asks_for_what_is_missing(studio):
    client = studio.serve()
    replies = [
        ("Its model", "oberhiem"),
        ("There is no model", "oberheim 1000"),
        ("Which model?", "7"),
        ("Type a number", "1"),
        ("Its name", "my matrix"),
    ]
    screen, status = on_a_terminal(studio, "add --port sim:", replies)
    [added] = client.call("instruments.list")
    assert (status, added["name"], added["model"]) == (0, "my matrix", "matrix-1000"), screen


def test_a_yes_means_the_plan_that_was_shown(studio):
    client = studio.serve(rack={"model": "xv-5080", "link": "usb"})
    client.run("backup.start", instrument="rack", items=["patch/1-3"])
    names = [
        each["name"] for each in client.call("items.list", instrument="rack", items=["patch/1-3"])
    ]
    client.run("sounds.load", instrument="rack", sounds=[1], to="patch/3")

    def another_client_loads(_):
        client.run("sounds.load", instrument="rack", sounds=[2], to="patch/3")

    screen, status = on_a_terminal(
        studio, "undo rack", [("Afterwards", another_client_loads), ("Go ahead?", "y")]
    )
    assert re.search(f"patch/3.* {names[0]} +{names[2]}", screen) and status == 1
    assert [each["state"] for each in client.call("operations.list", instrument="rack")] == [
        "done",
        "done",
    ]


def test_ctrl_c_cancels_the_job(studio):
    client = studio.serve(rack={"model": "xv-5080"})
    interrupt = ("reading patch/", lambda process: process.send_signal(signal.SIGINT))
    assert on_a_terminal(studio, "backup rack", [interrupt])[1] == 130
    assert client.call("jobs.list")[0]["state"] == "cancelled"


def test_ctrl_c_cancels_a_collect_of_many_short_messages(studio):
    client = studio.serve()
    (studio.directory / "short.syx").write_bytes(dt1("6A", "11 00 00 00", [65]) * 499_000)
    collect = studio.spawn([*SYSEXD, "collect", "short.syx"], stderr=subprocess.DEVNULL)
    wait_for(lambda: [job for job in client.call("jobs.list") if job["progress"]["item"]])
    collect.send_signal(signal.SIGINT)
    assert collect.wait(60) == 130
    assert [(job["type"], job["state"]) for job in client.call("jobs.list")] == [
        ("collect", "cancelled")
    ]


def test_a_d_50s_player_is_guided_through_a_restore(studio):
    synth = studio.plug("d-50")
    client = studio.serve(synth={"model": "d-50", "port": synth.port, "link": "usb"})
    patch = dt1("14", "02 00 00", bytes(256), 0) + dt1("14", "02 02 00", bytes(192), 0)
    client.call("snapshots.import", instrument="synth", data=patch)
    replies = [("Go ahead?", "y"), ("Dump it first?", "n"), ("waiting for the data?", "y")]
    screen, status = on_a_terminal(studio, "restore synth 1", replies)
    assert status == 0 and "Bulk Load" in screen and "Sent, but not verified: patch/1" in screen
