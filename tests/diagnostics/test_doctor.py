import os

import pytest

from sysexd.config import config_file
from sysexd.diagnostics import doctor
from sysexd.engine.port_registry import PortList, SystemInfo
from sysexd.ports import midi_system
from sysexd.service import install
from tests.helpers import fails


@pytest.mark.parametrize(
    ("clients", "named"),
    [('Client  14 : "Midi Through" [Kernel]', True), ('Client  20 : "CASIO" [Kernel]', False)],
)
def test_a_device_without_a_port_names_the_module(tmp_path, clients, named):
    for path, text in (("dev/snd/midiC1D0", ""), ("proc/asound/seq/clients", clients)):
        (tmp_path / path).parent.mkdir(parents=True)
        (tmp_path / path).write_text(text)
    checks = doctor.midi_checks(
        PortList([], [SystemInfo("alsa", True)]), config_file.load(), tmp_path
    )
    assert any("snd_seq_midi" in check.message for check in checks) == named


def test_an_absent_sequencer_is_told_from_a_denied_one(tmp_path, monkeypatch):
    with fails("port-unavailable", "modprobe snd-seq"):
        midi_system.check_sequencer()
    (tmp_path / "seq").touch()
    midi_system.check_sequencer()
    monkeypatch.setattr(os, "access", lambda *_: False)
    with fails("port-unavailable", "`audio` group"):
        midi_system.check_sequencer()


def test_install_lets_a_python_in_a_home_directory_through_and_keeps_a_config(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("sys.prefix", "/home/pi/my 100% venv")
    files = {path.name: text for path, text in install.plan(user=False).items()}
    assert 'BindReadOnlyPaths="/home/pi/my 100%% venv"' in files["installation.conf"]
    assert (
        "SupplementaryGroups=audio" in files["sysexd.service"]
        and "char-alsa" in files["sysexd.service"]
    )
    assert "config.toml" in files
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/config.toml").touch()
    assert "config.toml" not in {path.name for path in install.plan(user=False)}
