"""Commands that add, rename and remove instruments."""

import os
import threading

from tests.processes.conftest import wait_for


def test_detect_adds_what_it_finds_to_the_config(studio, cli):
    keyboard = studio.plug("wk-330")
    studio.serve(placeholder={"model": "generic", "port": keyboard.port})
    assert f'[instruments.wk-330]\nmodel = "wk-330"\nport = "{keyboard.port}"' in cli(
        "detect --add --port", keyboard.port
    )
    wait_for(lambda: cli("snapshots wk-330 --json"))


def test_add_takes_a_device_that_the_daemon_would_not_open_for_a_client(studio, cli):
    synth = studio.plug("dx7")
    client = studio.serve("# Kept.")
    said = cli("add dx --model DX7 --channel 2 --port", synth.port)
    assert "sysexd receive dx" in said and "On its panel" in said
    assert [each["port"] for each in client.call("instruments.list")] == [synth.port]
    assert "# Kept." in studio.config.read_text()
    assert "There is no port 'UM-ONE' now" in cli("add later --model m1 --port UM-ONE")
    before = studio.config.read_text()
    assert "Did you mean" in cli("add x --model dx77 --port sim:", status=2)
    assert "needs its prefix" in cli("add x --model dx7 --port /dev/midi1", status=2)
    assert "Choose another name" in cli("add dx --model dx7 --port sim:", status=2)
    assert "Give --model and --port" in cli("add x", status=2)
    assert studio.config.read_text() == before


def test_add_works_before_the_daemon_runs(studio, cli):
    said = cli("add piano --model dp-900 --port sim:")
    assert "when it starts" in said and "It cannot be read" in said
    assert [each["name"] for each in studio.serve().call("instruments.list")] == ["piano"]


def test_a_config_that_the_daemon_may_not_change_is_edited_by_the_command(studio, cli, monkeypatch):
    # As under the system unit. Permissions would not do, since the tests may run as root.
    access, our_thread = os.access, threading.current_thread()

    def confine_the_daemon(path, mode):
        if threading.current_thread() is our_thread:
            return access(path, mode)
        return "state" in str(path)

    monkeypatch.setattr(os, "access", confine_the_daemon)
    client = studio.serve(one={"model": "small-ctk"}, twin={"model": "small-ctk"})
    cli("backup one")
    with monkeypatch.context() as unprivileged:
        unprivileged.setattr(os, "access", lambda *_: False)
        assert "with sudo" in cli("rename one piano", status=1)
    cli("rename one piano")
    cli("remove twin")
    assert [each["name"] for each in client.call("instruments.list")] == ["piano"]
    cli("rename piano grand")
    assert [each["instrument"] for each in client.call("snapshots.list")] == ["grand"]
