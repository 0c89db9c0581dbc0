"""Names for sound cards' ports, on a made-up /sys."""

import pytest

from sysexd.config import config_file
from sysexd.ports import cards
from sysexd.ports.address import PortAddress, match
from tests.helpers import fails

PC = "pci0000:00/0000:00:14.0"
PI = "platform/soc/3f980000.usb"
TWINS = ["UM-ONE:UM-ONE MIDI 1 20:0", "UM-ONE:UM-ONE MIDI 1 24:0"]


@pytest.fixture
def plug(tmp_path, monkeypatch):
    monkeypatch.setattr(cards, "SYSFS", tmp_path / "class")

    def add(number, card_id, device):
        folder = tmp_path / "class" / f"card{number}"
        folder.mkdir(parents=True)
        (folder / "id").write_text(card_id + "\n")
        (tmp_path / "devices" / device).mkdir(parents=True)
        (folder / "device").symlink_to(tmp_path / "devices" / device)
        return cards.card(number)

    return add


@pytest.mark.parametrize(
    ("device", "place"),
    [
        (f"{PC}/usb1/1-2/1-2:1.0", "usb-0000:00:14.0-2"),
        # The bus's number may change at a reboot.
        (f"{PC}/usb3/3-2/3-2:1.0", "usb-0000:00:14.0-2"),
        (f"{PI}/usb1/1-1/1-1.4/1-1.4.3/1-1.4.3:1.2", "usb-3f980000.usb-1.4.3"),
        ("pci0000:00/0000:05:01.0", "Live"),
    ],
)
def test_a_card_is_placed_by_its_usb_path_or_else_its_id(plug, device, place):
    assert plug(1, "Live", device).path_or_id == place


@pytest.mark.parametrize(
    ("ids", "lasting"),
    [
        (["UMONE", "Keys"], ["UMONE", "Keys"]),
        (["UMONE", "UMONE_1"], ["usb-0000:00:14.0-1", "usb-0000:00:14.0-2"]),
        (["UMONE_1"], ["usb-0000:00:14.0-1"]),
        (["VeryLongMIDIBox", "VeryLongMIDIB_1"], ["usb-0000:00:14.0-1", "usb-0000:00:14.0-2"]),
    ],
)
def test_an_id_that_plug_order_decided_is_never_offered(plug, ids, lasting):
    known = [plug(n, each, f"{PC}/usb1/1-{n}/1-{n}:1.0") for n, each in enumerate(ids, 1)]
    assert [cards.lasting_name(each, known) for each in known] == lasting
    assert [cards.named(name) for name in lasting] == known


@pytest.mark.parametrize("sockets", [(1, 2), (2, 1)])
def test_twins_are_told_apart_by_their_sockets_in_either_plug_order(plug, sockets):
    owners = {
        name: plug(number, card_id, f"{PC}/usb1/1-{socket}/1-{socket}:1.0")
        for name, number, card_id, socket in zip(
            TWINS, (1, 2), ("UMONE", "UMONE_1"), sockets, strict=True
        )
    }
    for name, socket in zip(TWINS, sockets, strict=True):
        address = PortAddress.parse(None, f"UM-ONE @ usb-0000:00:14.0-{socket}")
        assert match(address.output, TWINS, owners.get) == name
    for vague in ("UM-ONE", "UM-ONE @ UMONE"):
        with fails("port-unavailable", "usb-0000:00:14.0-[12]'.*usb-0000:00:14.0-[12]'"):
            match(vague, TWINS, owners.get)
    with fails("port-unavailable", "order of plugging in"):
        cards.named("UMONE_1")
    for elsewhere in ("UM-ONE @ usb-0000:00:14.0-3", "Keys @ usb-0000:00:14.0-1"):
        with fails("port-unavailable", "There is no port"):
            match(elsewhere, TWINS, owners.get)


def test_a_name_with_an_at_sign_of_its_own_still_matches():
    assert match("Synth @ home", ["Synth @ home:in 128:0"]) == "Synth @ home:in 128:0"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ([{"port": "raw:hw:"}], "raw:hw:UMONE,0,0"),
        ([{"port": "raw:hw:UMONE,0,-1"}], "raw:hw:UMONE,0,0"),
        *(
            ([{"port": port, "baud": 31250}], "0.baud: only a serial line")
            for port in ("UM-ONE", "jack:x", "sim:", "raw:hw:1", "raw:/dev/snd/midiC1D0")
        ),
        (
            [{"port": "raw:/dev/ttyS0", "baud": 31250}, {"port": "raw:/dev/ttyS0"}],
            "1.baud: '0' has the same port at another speed",
        ),
    ],
)
def test_a_port_or_speed_that_cannot_be_is_refused_with_the_fix(tmp_path, tables, words):
    instruments = {str(n): {"model": "generic", **table} for n, table in enumerate(tables)}
    with fails("config", words):
        config_file.parse({"instruments": instruments}, tmp_path / "config.toml")
