import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import fails
from tests.processes.conftest import stop, wait_for

RHYTHMS = ["ac7maker-example1.AC7", "ac7maker-example3.AC7", "wk7600-aczf-bbbossa1.AC7"]


@pytest.mark.parametrize("backend", ["pty", "jack"])
def test_backup_and_restore_between_two_processes(studio, samples, backend):
    if backend == "jack":
        # In synchronous mode a busy machine delays a cycle instead of losing its messages.
        studio.start_jack("--sync")
    loads = [
        f"--load=rhythm/{slot}={samples / 'casio' / name}" for slot, name in enumerate(RHYTHMS, 1)
    ]
    keyboard = studio.simulate("cdp-220r", "--port", backend, "--empty", *loads)
    client = studio.serve(piano={"model": "cdp-220r", "port": keyboard.port})
    assert client.run("backup.start", instrument="piano")["result"]["size"] == 5067 + 4203 + 5540
    assert keyboard.tell(signal.SIGUSR2) != keyboard.original
    assert "Restored and verified: rhythm/1-3." in studio.run("restore", "piano", "latest")
    assert keyboard.tell(signal.SIGTERM) == keyboard.original
    assert keyboard.process.wait() == 0


def test_jack_may_be_missing_come_and_die_without_harm(studio):
    stop(studio.start_jack())
    client = studio.serve(rack={"model": "small-roland", "port": "jack:small-roland"})

    def reason():
        return client.call("instruments.list")[0]["port_reason"]

    wait_for(lambda: reason() == "no-server")
    assert "use ALSA" in studio.run("status")
    server = studio.start_jack()
    studio.simulate("small-roland", "--port", "jack")
    wait_for(lambda: not reason())
    client.run("backup.start", instrument="rack")

    job = client.call(
        "send.start", instrument="rack", data=(b"\xf0\x7d" + bytes(900) + b"\xf7") * 100
    )
    server.terminate()
    assert client.call("jobs.wait", id=job["id"])["error"]["kind"] == "port-unavailable"


def test_opening_and_closing_under_a_stream_of_notes_leaks_nothing(studio):
    studio.start_jack()
    churn = studio.spawn(
        [sys.executable, "-m", "tests.churn", "jack", "150"],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
    )
    assert churn.communicate(timeout=150)[0].startswith("flat after") and churn.returncode == 0


def test_a_raw_port_carries_long_messages_whole_and_survives_a_replug(studio):
    link = studio.directory / "device"
    client = studio.serve(box={"model": "generic", "port": f"raw:{link}", "link": "usb"})
    data = b"".join(b"\xf0\x7d" + bytes(range(128)) * size + b"\xf7" for size in (47, 157))
    for _ in range(2):
        with fails("port-unavailable", "plug it in"):
            client.run("send.start", instrument="box", data=data)
        ours, theirs = os.openpty()
        link.symlink_to(os.ttyname(theirs))
        job = client.call("send.start", instrument="box", data=data)
        heard = b""
        while len(heard) < len(data):
            heard += os.read(ours, 4096)
        assert (heard, client.call("jobs.wait", id=job["id"])["state"]) == (data, "succeeded")
        link.unlink()
        os.close(ours)
        os.close(theirs)


def test_an_ordinary_file_is_never_taken_for_a_port(studio):
    client = studio.serve(box={"model": "p61-kbd", "port": f"raw:{studio.config}"})
    before = studio.config.read_text()
    with fails("port-unavailable", "not a device"):
        client.call("params.set", instrument="box", values={"channel": 1})
    assert studio.config.read_text() == before
