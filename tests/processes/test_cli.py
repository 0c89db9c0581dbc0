"""The commands, run in this process where that changes nothing, to keep the suite quick."""

import json
import os
import pty
import re
import select
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from unittest.mock import Mock

import pytest

from sysexd import cli as command_line
from sysexd.cli import control
from sysexd.cli.app import COMMANDS
from tests.helpers import dt1
from tests.library.test_library import jv
from tests.manual import GUIDE
from tests.processes.conftest import SYSEXD, wait_for


@pytest.fixture
def cli(studio, capsys, monkeypatch):
    monkeypatch.chdir(studio.directory)
    monkeypatch.setenv("SYSEXD_CONFIG", str(studio.config))
    monkeypatch.setenv("SYSEXD_SOCKET", str(studio.socket))

    def run(line, *more, status=0):
        with pytest.raises(SystemExit) as ending:
            command_line.main([*line.split(), *more])
        out, err = capsys.readouterr()
        assert ending.value.code == status, out + err
        return json.loads(out) if "--json" in line else out + err

    return run


def test_the_demo_runs_and_leaves_the_users_files_alone(studio, tmp_path):
    studio.config.write_text("not even TOML")
    text = studio.run("demo")
    assert all(
        each in text
        for each in (
            "rhythm/3     removed",
            "level: 64 -> 65",
            "patch/21-24 may be half written",
            "Restored and verified: patch/23-24.",
            "sysexd undo rack 3",
            "byte for byte",
            "dp-900",
            "tr2-kbd",
        )
    )
    assert not (tmp_path / "home").exists() and not (studio.directory / "state").exists()


def test_every_command_has_help_and_json(cli):
    listing = cli("--help")
    designed = "serve demo status ports models detect items backup restore undo snapshots diff"
    more = "get set send monitor decode import export receive prune check doctor simulate call"
    assert set(f"{designed} {more}".split()) <= set(COMMANDS)
    for name in list(COMMANDS):
        assert name in listing and "--json" in cli(name, "--help")


def test_a_first_day(studio, cli):
    assert "sysexd serve" in cli("status", status=1)
    assert "No daemon is listening" in cli("doctor", status=1)
    keyboard = studio.simulate("small-ctk")
    studio.serve(piano={"model": "small-ctk", "port": keyboard.port})
    assert "rhythm/3" in cli("items piano")
    assert cli("backup piano --json --label", "[red]\x1b[2Jgig")["result"]["snapshot"] == 1
    assert "[red]\ufffd[2Jgig" in cli("snapshots piano")
    assert "No differences" in cli("diff piano")
    keyboard.tell(signal.SIGUSR1)
    assert len(cli("diff piano --json")["changes"]) == 2
    assert "Nothing was written" in cli("restore piano --dry-run")
    assert "Restored and verified" in cli("restore piano latest --mode one-way")
    assert "Restored and verified" in cli("undo piano --yes")
    assert "Saved snapshot 4" in cli("backup piano")
    assert "changed" in cli("diff piano 1 4")
    assert "added" in cli("history piano rhythm/1")
    assert cli("pin piano 1 --json")["pinned"]
    assert "pinned" in cli("delete piano 1", status=1)
    assert "Deleted 2." in cli("prune piano --keep-last 1")
    assert "Did you mean 'rhythm'" in cli("backup piano rythm", status=2)
    assert cli("--json backup paino", status=2)["error"]["kind"] == "unknown-instrument"
    assert "confirmed" in cli("set piano master.volume=99 part.b1.pan=-3")
    assert cli("get piano part.b1.pan --json")["values"] == {"part.b1.pan": -3}
    assert cli("send piano note_on channel=1 note=60 C0 05 channel.1.program=1 --dry-run").split(
        "\n"
    )[:3] == ["91 3C 40", "C0 05", "C0 00"]
    assert json.loads(cli("call snapshots.list instrument=piano limit=1"))[0]["id"] == 4
    assert "read twice alike" in cli("doctor piano --trace t.txt")
    assert "> F0 44 16 01" in (studio.directory / "t.txt").read_text()
    cli("copy-store copy.sqlite3")
    with closing(sqlite3.connect("copy.sqlite3")) as copy:
        assert copy.execute("SELECT count(*) FROM snapshots").fetchone() == (3,)


def test_status_can_be_a_monitoring_check(studio, cli):
    studio.serve(
        gone={
            "model": "cdp-220r",
            "port": "raw:/absent",
            "backup": ["on-connect"],
            "overdue_days": 1e-9,
        }
    )
    assert "OVERDUE" in cli("status")
    cli("status --check", status=1)
    assert "There is no /absent" in cli("doctor", status=1)


def test_files_go_in_with_a_daemon_and_out_without_one(studio, cli):
    studio.serve(rack={"model": "small-roland"})
    system = dt1("00 10", "00 00 00 00", range(30))
    (studio.directory / "bank.mid").write_text((system + system[:9]).hex(" "), "utf-16")
    assert cli("import rack bank.mid --json", status=3)["snapshot"] == 1
    assert "offset 0: left out: a message cut off" in cli("import rack bank.mid", status=3)
    assert "No such file" in cli("import rack absent.syx", status=1)
    with open("huge.syx", "wb") as huge:
        huge.truncate(1 << 40)
    assert "16 MiB" in cli("import rack huge.syx", status=1)
    studio.daemon.terminate()
    studio.daemon.wait()
    for arguments, path in (
        ("-o a.syx", "a.syx"),
        ("system b.syx", "b.syx"),
        ("-o folder", "folder/system.syx"),
        ("", "rack-1.syx"),
    ):
        cli(f"export rack 1 {arguments}")
        assert (studio.directory / path).read_bytes() == system
    assert "system" in cli("show rack 1")


def test_detect_adds_what_it_finds_to_the_config(studio, cli):
    keyboard = studio.simulate("wk-330")
    studio.serve(placeholder={"model": "generic", "port": keyboard.port})
    assert f'[instruments.wk-330]\nmodel = "wk-330"\nport = "{keyboard.port}"' in cli(
        "detect --add --port", keyboard.port
    )
    wait_for(lambda: cli("snapshots wk-330 --json"))


def test_commands_on_files_need_neither_a_daemon_nor_rtmidi(studio):
    script = (
        "import sys; sys.modules['rtmidi'] = None; from sysexd.cli import main\n"
        "for line in sys.argv[1:]:\n"
        "    try: main(line.split())\n"
        "    except SystemExit as end: assert not end.code, line"
    )
    lines = [
        "decode F0 41 00 1A 12 01 03 30 4D F7",
        "set P61KBD channel=1 --dry-run",
        "models --check models/small-roland.toml",
        "models d-50",
        "ports",
    ]
    text = subprocess.run(
        [sys.executable, "-c", script, *lines],
        env=studio.environment,
        cwd=studio.directory,
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert "reverb-type = 4" in text and "bad checksum 4D, should be 4C" in text
    assert "F0 00 20 21 7F 59 00 00 27 F7" in text and "pip install python-rtmidi" in text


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


def test_a_d_50s_player_is_guided_through_a_restore(studio):
    synth = studio.simulate("d-50", "--link", "usb")
    client = studio.serve(synth={"model": "d-50", "port": synth.port, "link": "usb"})
    patch = dt1("14", "02 00 00", bytes(256), 0) + dt1("14", "02 02 00", bytes(192), 0)
    client.call("snapshots.import", instrument="synth", data=patch)
    replies = [("Go ahead?", "y"), ("Dump it first?", "n"), ("waiting for the data?", "y")]
    screen, status = on_a_terminal(studio, "restore synth 1", replies)
    assert status == 0 and "Bulk Load" in screen and "Sent, but not verified: patch/1" in screen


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


def test_models_are_narrowed_by_maker_or_by_a_word(studio):
    def listed(*words):
        return [each["id"] for each in studio.run("models", *words, "--json")]

    assert len(listed()) > 120
    assert listed("--maker", "moog") == ["little-phatty", "voyager"]
    assert listed("juno") == ["alpha-juno-1", "alpha-juno-2", "juno-ds"]


def test_a_day_in_the_library(studio, cli):
    off = {"model": "k4", "port": "raw:/nowhere"}
    studio.serve(rack={"model": "jv-1080", "link": "usb"}, off=off)
    (box := studio.directory / "box" / "__MACOSX").mkdir(parents=True)
    (box / "._pad").write_bytes(b"junk")
    (box.parent / "[red]pad").write_bytes(jv("E.Piano 1"))
    (box.parent / "readme.txt").write_text("Hello")
    os.mkfifo(box.parent / "pipe")
    assert "1 new sound and 0 known, in 1 file. 1 file unrecognised." in cli("collect box")
    assert "0 new sounds and 1 known" in cli("collect box missing", status=3)
    assert "box/[red]pad" in cli("find piano")
    assert "Restored and verified: patch/9" in cli("load rack 1 --to patch/9")
    assert cli("tag 1 keys --favourite --json")["tags"] == ["keys"]
    assert "1 of 2 instruments backed up" in cli("backup --all")
    assert "patch/9" in cli("sound 1")
    assert "Nothing to write" in cli("restore rack --at today", "E.Piano 1")
    assert "ambiguous" in cli("show rack --at 03/04/26", status=2)
    assert cli("label rack --at now gig --json")["label"] == "gig"
    cli("export rack --at today", "E.Piano 1", "a.syx")
    cli("export-sounds 1 --to patch/9 -o b.syx")
    assert [(studio.directory / f"{n}.syx").read_bytes() for n in "ab"] == [jv("E.Piano 1", 8)] * 2


def test_add_takes_a_device_that_the_daemon_would_not_open_for_a_client(studio, cli):
    synth = studio.simulate("dx7")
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


def test_a_config_that_the_daemon_may_not_change_is_edited_by_the_command(studio, cli, monkeypatch):
    # As under the system unit. Permissions would not do, since the tests may run as root.
    confined = (
        "import os, sysexd.cli; os.access = lambda p, *_: 'state' in str(p); sysexd.cli.main()"
    )
    monkeypatch.setattr("tests.processes.conftest.SYSEXD", [sys.executable, "-c", confined])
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


def test_the_guides_client_runs(studio, cli, capsys):
    keyboard = studio.simulate("small-ctk")
    studio.serve(piano={"model": "small-ctk", "port": keyboard.port}, dx={"model": "dx7"})
    cli("backup piano")
    keyboard.tell(signal.SIGUSR2)
    exec(re.search(r"```python\n(.*?)```", (GUIDE / "client.md").read_text(), re.S)[1], {})
    printed = capsys.readouterr().out
    assert printed.startswith("piano: snapshot 2\n") and "removed rhythm/3" in printed


def test_ctrl_c_while_a_file_is_being_planned_sends_nothing(monkeypatch, tmp_path):
    (file := tmp_path / "bank.syx").write_bytes(b"\xf0\x7d\x01\xf7")
    cancelled = {"state": "cancelled", "type": "send", "result": None, "error": None}
    follow = Mock(return_value=cancelled | {"warnings": []})
    monkeypatch.setattr(control, "follow", follow)
    assert control.send(Mock(json=False), "rack", [str(file)]) == 130
    assert [call.kwargs["dry_run"] for call in follow.mock_calls] == [True]
