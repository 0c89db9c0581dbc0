"""The flow diagrams of section 21, played line by line against the bare state machines."""

import pytest

from sysex_protocols.casio.common import Address
from sysex_protocols.casio.ctk import sessions
from sysex_protocols.casio.ctk.image import Collector, Image
from sysex_protocols.errors import SysexError
from sysex_protocols.sessions.session import CUT, Cancelled, Listen, Send
from tests.helpers import hexa

ADDRESS = Address(0x24, 0, 2)
CODES = {
    "OBR": 3,
    "OBS": 4,
    "HBR": 5,
    "HBS": 6,
    "ACK": 10,
    "BSY": 11,
    "RJC": 12,
    "EOD": 13,
    "EOS": 14,
    "ERR": 15,
}
# Two full packets of the word 0101h, then the three bytes 41 43 30.
IMAGE = Image(b"\x01" * 256 + hexa("41 43 30 00"), 259)
BODIES = ["00 01" + "01 02 00" * 64 + "40"] * 2 + ["03 00 41 06 01 30 00 00 08"]


def frame(word):
    """`HBS1` is packet 1. `!` spoils the checksum, and `@` addresses it to another set."""
    if word == "CUT":
        return CUT
    head = f"F0 44 16 01 7F {CODES[word[:3]]:02X} 24 00 {'07' if '@' in word else '02'} 00"
    body = f"0{word[3]} 00 00 {BODIES[int(word[3])]}" if word[3:4].isdigit() else ""
    data = hexa(f"{head} {body} F7")
    return data[:-2] + bytes([data[-2] ^ 1, 0xF7]) if "!" in word else data


def play(session, diagram):
    """`>X` is ours, `<X` the keyboard's, `2.0` a timer that runs out. Returns the outcome."""
    lines = diagram.split()
    answer, timer = None, None
    try:
        while True:
            step = session.throw(answer) if isinstance(answer, Cancelled) else session.send(answer)
            answer = None
            if isinstance(step, Send):
                assert lines and lines[0][0] == ">", f"sent {step.data.hex(' ')} at {lines}"
                assert step.data == frame(lines.pop(0)[1:])
            elif isinstance(step, Listen):
                timer = timer if step.timeout is None else step.timeout
                # A glance at the inbox finds nothing unless the diagram says so with `<<`.
                if timer == 0 and not (lines and lines[0].startswith("<<")):
                    continue
                line = lines.pop(0)
                if line == "cancel":
                    answer = Cancelled()
                elif line[0] == "<":
                    answer = frame(line.lstrip("<"))
                else:
                    assert timer == float(line)
    except StopIteration as end:
        outcome = end.value
    except SysexError as error:
        outcome = error.kind
    except Cancelled:
        outcome = "cancelled"
    assert lines == []
    return outcome


REST = "<HBS1 >ACK <HBS2 >ACK <EOD <EOS"


@pytest.mark.parametrize(
    ("diagram", "outcome"),
    [
        (f">HBR <HBS0 >ACK {REST}", IMAGE),
        (f">HBR <HBS0 >ACK <HBS1! >ERR <HBS1! >ERR {REST}", IMAGE),
        (">HBR <HBS0 >ACK <HBS1! >ERR <HBS1! >ERR <HBS1! >ERR <HBS1! >RJC", "corrupt"),
        (f">HBR <HBS0! >ERR <HBS0! >ERR <HBS0! >ERR <HBS0 >ACK <HBS1! >ERR {REST}", IMAGE),
        (">HBR <HBS0 >ACK 2.0 >RJC", "timeout"),
        (">HBR 3.0 >RJC", "timeout"),
        (">HBR <HBS0 >ACK cancel >RJC", "cancelled"),
        (">HBR <HBS0 >ACK <HBS1 >ACK <RJC", "rejected"),
        (">HBR <RJC", "rejected"),
        (">HBR <BSY", "busy"),
        (">HBR <HBS0 >ACK <HBS1 >ACK <HBS2 >ACK <EOD 0.5 >EOS", IMAGE),
        (">HBR <EOD <EOS", Image(b"", 0)),
        (f">HBR <HBS0 >ACK <HBS0 >ACK {REST}", IMAGE),
        (f">HBR <HBS0 >ACK <HBS2 >ERR {REST}", IMAGE),
        (">HBR <HBS0 >ACK <HBS2 >ERR <EOD >RJC", "corrupt"),
        (f">HBR <HBS0 >ACK <HBS1@ >ERR {REST}", IMAGE),
        (f">HBR <HBS0 >ACK <CUT >ERR {REST}", IMAGE),
        (f">HBR <HBS0@ <EOD@ <EOS@ <RJC@ <EOS <HBS0 >ACK <HBS2@ {REST}", IMAGE),
        (">OBR <OBS0 <OBS1 <OBS2 <EOD <EOS", IMAGE),
        (">OBR <OBS0 <OBS0 <OBS1 <OBS2 <EOD <EOS", IMAGE),
        (">OBR <OBS0 <OBS1! >RJC", "corrupt"),
        (">OBR <OBS0 <OBS2 >RJC", "corrupt"),
        (">OBR <OBS0 <RJC", "rejected"),
        (">OBR <OBS0 cancel >RJC", "cancelled"),
        (">OBR <BSY", "busy"),
    ],
)
def test_receiving(diagram, outcome):
    mode = "handshake" if diagram.startswith(">HBR") else "one-way"
    assert (
        play(sessions.receive_set(ADDRESS, mode, sessions.Habits(), Collector()), diagram)
        == outcome
    )


def test_the_wait_for_eos_is_paid_once():
    habits = sessions.Habits()
    for diagram in (">HBR <EOD 0.5 >EOS", ">HBR <EOD >EOS"):
        assert (
            play(sessions.receive_set(ADDRESS, "handshake", habits, Collector()), diagram).length
            == 0
        )


END = ">EOD 0.02 >EOS 0.02"


@pytest.mark.parametrize(
    ("diagram", "outcome"),
    [
        (f">HBS0 <ACK >HBS1 <ACK >HBS2 <ACK {END}", None),
        (f">HBS0 <ERR >HBS0 <ERR >HBS0 <ERR >HBS0 <ACK >HBS1 <ACK >HBS2 <ACK {END}", None),
        (">HBS0 <ERR >HBS0 <ERR >HBS0 <ERR >HBS0 <ERR >RJC", "corrupt"),
        (">HBS0 <ACK >HBS1 3.0 >RJC", "timeout"),
        (">HBS0 <ACK@ 3.0 >RJC", "timeout"),
        (">HBS0 <ACK <<ACK >HBS1 3.0 >RJC", "timeout"),
        (">HBS0 <ACK >HBS1 <RJC", "rejected"),
        (">HBS0 <ACK >HBS1 <ACK >HBS2 <ACK >EOD <RJC", "rejected"),
        (">HBS0 <ACK >HBS1 <ACK >HBS2 <ACK >EOD <ACK <EOS 0.02 >EOS 0.02", None),
        (">HBS0 <ACK >HBS1 cancel >RJC", "cancelled"),
        (">HBS0 <BSY", "busy"),
        (f">OBS0 >OBS1 >OBS2 {END}", None),
        (">OBS0 <<BSY", "busy"),
        (">OBS0 >OBS1 <<RJC", "rejected"),
    ],
)
def test_sending(diagram, outcome):
    mode = "handshake" if diagram.startswith(">HBS") else "one-way"
    assert (
        play(sessions.send_set(ADDRESS, IMAGE, mode, sessions.Habits(), 0.02, slow=False), diagram)
        == outcome
    )
