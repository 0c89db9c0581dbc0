from pathlib import Path

import pytest

from sysex_protocols.models.catalog import load_model
from sysexd.config import config_file
from sysexd.ports.address import match, pair_up
from sysexd.system import locations
from tests.helpers import fails

PIANO = '[instruments.piano]\nmodel = "cdp-220r"\nport = "CASIO USB-MIDI"\n'
RACK = '[instruments.rack]\nmodel = "xv-5080"\nport = "x"\n'
SMALL_ROLAND = (Path(__file__).parents[1] / "sweep/models/small-roland.toml").read_text()


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "c.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return config_file.load(tmp_path / "c.toml")

    return load


def test_defaults(load, tmp_path):
    assert load("").instruments == config_file.load().instruments == {}
    settings = load('state_dir = "here"\n' + PIANO)
    piano = settings.instruments["piano"]
    assert (settings.state_dir, piano.link, piano.table.backup) == (
        tmp_path / "here",
        "usb",
        ["on-connect", "0 3 * * *"],
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_people_save_them(load, encoding, newline):
    text = RACK.replace("xv-5080", "XV5080").replace("\n", newline)
    assert load(text.encode(encoding)).instruments["rack"].model.id == "xv-5080"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            PIANO.replace("cdp-220r", "cdp-220"),
            r"instruments.piano.model: .*Did you mean 'cdp-220r'",
        ),
        (
            PIANO.replace("port", "prot"),
            r"instruments.piano: unknown key 'prot'. Did you mean 'port'",
        ),
        (
            PIANO.replace("instruments", "instrument"),
            r"unknown key 'instrument'. Did you mean 'instruments'",
        ),
        (
            PIANO + 'link = "dim"',
            r"instruments.piano.link: 'dim' is not allowed. Did you mean 'din'",
        ),
        (
            PIANO + "keep = { lsat = 3 }",
            r"instruments.piano.keep: unknown key 'lsat'. Did you mean 'last'",
        ),
        (PIANO + "keep = { last = 0 }", r"instruments.piano.keep.last: expected `int` >= 1"),
        (
            PIANO + 'backup = ["onconnect"]',
            r"instruments.piano.backup: .*Did you mean 'on-connect'",
        ),
        (PIANO + 'backup = ["0 25 * * *"]', r"instruments.piano.backup: .*Bad hour"),
        (PIANO + 'backup = "on-connect"', r"instruments.piano.backup: expected `array`"),
        (PIANO + 'mirror = "/x"', r"instruments.piano.mirror: .*above the first"),
        (PIANO + "resend_on_connect = true", r"resend_on_connect: it is for write-only"),
        (RACK + "device_id = 32", r"instruments.rack.device_id: .*0x10 to 0x1F"),
        (RACK + 'mode = "handshake"', r"instruments.rack.mode: .*only one-way"),
        (
            RACK.replace('"x"', '"/dev/midi1"'),
            r"instruments.rack.port: .*Did you mean 'raw:/dev/midi1'",
        ),
        (RACK.replace('port = "x"', ""), r"instruments.rack.port: it is missing"),
        (
            RACK.replace("xv-5080", "generic") + 'requests = ["F0 43"]',
            r"requests: .*not a whole message",
        ),
        ('[instruments]\nmodel = "x"', r"instruments.model: this must be a table"),
        (PIANO.replace('"cdp-220r"', "\u201ccdp-220r\u201d"), r"line 2.*curly quote"),
        (("# café\n" + PIANO).encode("cp1252"), r"line 1 is not UTF-8"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(load, content, message):
    with fails("config", f"c.toml: .*{message}"):
        load(content)


def test_a_named_config_must_exist(tmp_path):
    with fails("config", "cannot be read"):
        config_file.load(tmp_path / "absent.toml")


def test_the_example_config_is_valid_once_uncommented(load):
    lines = (Path(__file__).parents[2] / "systemd/config.example.toml").read_text().splitlines()
    settings = load(
        "\n".join(line[2:] for line in lines if " = " in line or line.startswith("# ["))
    )
    assert list(settings.instruments) == ["piano", "rack"]


def test_the_order_in_which_a_client_looks_for_the_socket(load, tmp_path, monkeypatch):
    load('socket = "configured"')
    path = tmp_path / "c.toml"
    assert locations.candidate_sockets("flag", path) == [Path("flag")]
    assert locations.candidate_sockets(None, path) == [tmp_path / "none.sock"]
    monkeypatch.delenv("SYSEXD_SOCKET")
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    assert locations.candidate_sockets(None, path) == [tmp_path / "configured"]
    assert locations.candidate_sockets() == [
        tmp_path / "sysexd/sysexd.sock",
        locations.SYSTEM_SOCKET,
    ]


def test_a_users_model_loads_from_beside_the_config(load, tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/Mine.toml").write_text(SMALL_ROLAND, "utf-8-sig", newline="\r\n")
    assert load(RACK.replace("xv-5080", "mine")).instruments["rack"].model.name == "Small Roland"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('family = "roland"', 'family = "rolnd"', "Did you mean 'roland'"),
        ('family = "roland"', 'extends = "mine"', "no other model file"),
        (
            'size = "4F"',
            'sise = "4F"',
            r"layouts.patch.blocks\[0\]: unknown key 'sise'. Did you mean 'size'",
        ),
        ('size = "4F"', 'size = "8F"', r"layouts.patch.blocks\[0\].size"),
        ('size = "4F"', 'size = "11 00"', "common and tone overlap"),
        ('size = "4F"', 'size = "4F", table = "x"', "no table 'x'"),
        ('first = "00 00 00 00"', 'first = "30 01 00 10"', "overlap"),
        ('layout = "patch"', 'layout = "pach"', "Did you mean 'patch'"),
        ('probe = "system"', "", "`probe` must name"),
    ],
)
def test_mistakes_in_a_model_file(tmp_path, old, new, message):
    (tmp_path / "mine.toml").write_text(SMALL_ROLAND.replace(old, new))
    with fails("config", f"mine.toml: .*{message}"):
        load_model(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    "wanted",
    ["CASIO USB-MIDI", "CASIO USB-MIDI MIDI 1", "casio", "CASIO USB-MIDI:CASIO USB-MIDI MIDI 1"],
)
@pytest.mark.parametrize("numbers", ["20:0", "24:0"])
def test_a_port_matches_whatever_its_numbers(wanted, numbers):
    name = f"CASIO USB-MIDI:CASIO USB-MIDI MIDI 1 {numbers}"
    assert match(wanted, ["Midi Through:Midi Through Port-0 14:0", name]) == name


def test_two_matches_are_an_error_and_part_of_a_word_is_no_match():
    with fails("port-unavailable", "matches 2 ports"):
        match("Boutique", ["Boutique:Boutique MIDI 1 20:0", "Boutique:Boutique MIDI 1 24:0"])
    with fails("port-unavailable", "no port"):
        match("UM-1", ["UM-1X:UM-1X MIDI 1 20:0"])


def test_inputs_and_outputs_with_different_names_are_paired():
    inputs, outputs = (
        ["a2j:UM (capture): UM 1", "sim-01:kbd"],
        ["a2j:UM (playback): UM 1", "sim:kbd", "synth:in"],
    )
    assert [each[1:] for each in pair_up("jack", inputs, outputs)] == [
        (inputs[0], outputs[0]),
        ("kbd", "kbd"),
    ]


def test_a_user_without_a_home_gets_the_systems_places(monkeypatch):
    """As the service's own user is, where nothing resolves systemd's dynamic users."""
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR", "SYSEXD_CONFIG"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("os.getuid", lambda: 61_234)
    monkeypatch.setattr("os.geteuid", lambda: 61_234)
    assert locations.config_path() == locations.SYSTEM_CONFIG
    assert locations.default_socket().parent == locations.SYSTEM_STATE
