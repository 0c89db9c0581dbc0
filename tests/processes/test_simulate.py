"""`sysexd simulate`, whose buttons are signals."""

import signal

import pytest

from tests.cli.conftest import studio as studio
from tests.processes.conftest import wait_for


@pytest.mark.slow
def test_a_d_50_bank_goes_out_and_comes_back_by_handshake(studio):
    synth = studio.simulate("d-50", "--link", "usb", "--panel", "handshake")
    client = studio.serve(synth={"model": "d-50", "port": synth.port, "link": "usb"})

    def with_the_button(button, method, **params):
        job = client.call(method, instrument="synth", **params)["id"]
        wait_for(lambda: "panel" in client.call("jobs.get", id=job)["progress"]["waiting"])
        synth.tell(button)
        assert client.call("jobs.wait", id=job)["state"] == "succeeded"

    with_the_button(signal.SIGHUP, "receive.start", quiet=0.2)
    assert synth.tell(signal.SIGUSR1) != synth.original
    with_the_button(signal.SIGALRM, "restore.start", snapshot="latest", mode="handshake")
    assert synth.tell(signal.SIGTERM) == synth.original
