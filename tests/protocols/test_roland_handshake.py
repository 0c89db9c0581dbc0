"""Each flow of Roland's handshake, message by message."""

import pytest

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.items import Entry, Item
from sysex_protocols.sessions.session import CUT, Cancelled, Clock, Listen, Send
from tests.helpers import decoded, driver, dt1, hexa

SILENCE = None


def dat(model_id, address, data, device):
    return dt1(model_id, address, data, device).replace(b"\x12", b"\x42", 1)


def spoilt(frame):
    return frame[:-2] + bytes([frame[-2] ^ 1, 0xF7])


def converse(session, flow):
    """`flow` alternates what must be sent, and a list of what is heard after it."""
    expected, heard, now, answer = list(flow), [], 0.0, None
    heard = expected.pop(0) if isinstance(expected[0], list) else []
    try:
        while True:
            cancelled = answer is Cancelled
            step = session.throw(Cancelled()) if cancelled else session.send(answer)
            answer = None
            if isinstance(step, Send):
                assert not any(heard) and step.data.hex(" ") == expected.pop(0).hex(" ")
                heard = list(expected.pop(0)) if expected else []
            elif isinstance(step, Listen) and step.timeout != 0:
                answer = heard.pop(0) if heard else None
                now += (step.timeout or 0) * (answer is None)
            elif isinstance(step, Clock):
                step.now = now
    except StopIteration as finished:
        outcome = finished.value
    except SysexError as error:
        outcome = error.kind
    except Cancelled:
        outcome = "cancelled"
    assert not expected and not any(heard)
    return outcome


ACK, EOD, ERR, RJC = (hexa(f"F0 41 00 14 {code} F7") for code in ("43", "45", "4E", "4F"))
OFFER_ALL = hexa("F0 41 00 14 40 02 00 00 02 0F 00 6D F7")
ASK_ALL = hexa("F0 41 00 14 41 02 00 00 02 0F 00 6D F7")
OFFER_ONE = hexa("F0 41 00 14 40 02 00 00 00 03 40 3B F7")
PATCH = Item("patch/1", bytes([1] * 256 + [2] * 192))
FIRST, SECOND = dat("14", "02 00 00", [1] * 256, 0), dat("14", "02 02 00", [2] * 192, 0)
PROBE = hexa("F0 41 00 14 11 00 00 00 00 03 40 3D F7")


@pytest.mark.parametrize(
    ("flow", "outcome"),
    [
        ([ACK, [FIRST], ACK, [SECOND], ACK, [EOD], ACK], [FIRST, SECOND]),
        ([ACK, [spoilt(FIRST)], ERR, [FIRST], ACK, [SECOND], ACK, [EOD], ACK], [FIRST, SECOND]),
        ([ACK, [CUT], ERR, [FIRST], ACK, [SECOND], ACK, [EOD], ACK], [FIRST, SECOND]),
        ([ACK, [OFFER_ONE, FIRST], ACK, [FIRST, SECOND], ACK, [EOD], ACK], [FIRST, SECOND]),
        ([ACK, [FIRST], ACK, [], ERR, [FIRST], ACK, [SECOND], ACK, [EOD], ACK], [FIRST, SECOND]),
        ([ACK, [ERR], ACK, [FIRST], ACK, [SECOND], ACK, [EOD], ACK], [FIRST, SECOND]),
        ([ACK, [spoilt(FIRST)], ERR, [RJC]], "rejected"),
        ([ACK, [FIRST], ACK, [SECOND], ACK, [RJC]], [FIRST, SECOND, RJC]),
        ([ACK, [FIRST], ACK, [EOD], ACK], "corrupt"),
        ([ACK, [], ERR, [], ERR, [], ERR, [], RJC], "timeout"),
        ([ACK, [FIRST], ACK, [Cancelled], RJC], "cancelled"),
    ],
    ids=[
        "whole",
        "resent",
        "cut",
        "doubled",
        "lost-ack",
        "unreadable-ack",
        "d-50-fault",
        "stopped",
        "short",
        "dead",
        "cancel",
    ],
)
def test_bulk_dump(flow, outcome):
    assert converse(driver("d-50").accept_offer(OFFER_ONE, None), flow) == outcome


SENDING = [FIRST, [ACK], SECOND, [ACK], EOD, [ACK]]


@pytest.mark.parametrize(
    ("flow", "outcome"),
    [
        ([OFFER_ONE, [ACK], *SENDING], None),
        ([OFFER_ONE, [SILENCE, ASK_ALL], OFFER_ONE, [ACK], *SENDING], None),
        ([OFFER_ONE, [ASK_ALL, ACK], *SENDING], None),
        ([OFFER_ONE, [ACK], FIRST, [ERR], *SENDING], None),
        ([OFFER_ONE, [ACK], FIRST, [RJC]], "rejected"),
        ([OFFER_ONE, [ACK], FIRST, [], RJC], "timeout"),
        ([OFFER_ONE, [ACK], *[FIRST, [ERR]] * 4, RJC], "corrupt"),
        ([OFFER_ONE, [ACK], *SENDING[:-1], [ACK, RJC]], "rejected"),
        ([OFFER_ONE, [SILENCE, ASK_ALL.replace(b"\0", b"\5", 1)]], "timeout"),
    ],
    ids=[
        "pressed-before",
        "pressed-after",
        "crossed",
        "resent",
        "refused",
        "dead",
        "damaged",
        "late-rjc",
        "not-ours",
    ],
)
def test_bulk_load_of_one_patch(flow, outcome):
    assert converse(driver("d-50").load([PATCH], "handshake"), flow) == outcome


def test_a_request_for_everything_is_answered_with_the_first_packet():
    items = [Item(f"patch/{slot}", bytes(448)) for slot in range(1, 65)]
    items += [Item(f"reverb/{slot}", bytes(376)) for slot in range(1, 17)]
    flow = [OFFER_ALL, [SILENCE, ASK_ALL]]
    for at in range(0, 34_688, 256):
        address = f"{2 + at // 128**2:02X} {at // 128 % 128:02X} 00"
        flow += [dat("14", address, bytes(min(256, 34_688 - at)), 0), [ACK]]
    assert converse(driver("d-50").load(items, "handshake"), [*flow, EOD, [ACK]]) is None


def test_without_a_mode_a_load_that_says_nothing_is_one_way():
    one_way = [dt1("14", "02 00 00", [1] * 256, 0), [], dt1("14", "02 02 00", [2] * 192, 0)]
    waiting = [OFFER_ONE, [], *[PROBE, []] * 3]
    assert converse(driver("d-50").load([PATCH], None), [*waiting, *one_way]) is None
    late = [*waiting, one_way[0], [ASK_ALL], OFFER_ONE, [ACK], *SENDING]
    assert converse(driver("d-50").load([PATCH], None), late) is None


def test_a_d_10_is_asked_and_offered_to_with_no_panel():
    ack, eod, err, rjc = (hexa(f"F0 41 10 16 {code} F7") for code in ("43", "45", "4E", "4F"))
    request = hexa("F0 41 10 16 41 05 00 08 00 00 08 6B F7")
    packet, timbre = dat("16", "05 00 08", [3] * 8, 0x10), Item("timbre/2", bytes([3] * 8))

    def read(*flow):
        return converse(driver("d-10").start_transfer().read(Entry("timbre/2"), "handshake"), flow)

    assert read(request, [packet], ack, [eod], ack) == timbre
    assert read(request, [err], request, [spoilt(packet)], err, [packet], ack, [eod], ack) == timbre
    assert read(*[request, [rjc]] * 3) == "rejected"
    assert read(*[request, []] * 3) == "timeout"
    offer = request.replace(b"\x16\x41", b"\x16\x40")
    flow = [offer, [ack], packet, [err], packet, [ack], eod, [ack]]
    assert (
        converse(driver("d-10").start_transfer().write(timbre, None, "handshake", 0.02), flow)
        is None
    )


WSF, OK, EOF = (hexa(f"F0 41 {code} 03 23 F7") for code in ("40", "43", "45"))


def older(fill):
    return hexa("F0 41 42 03 23") + bytes([fill] * 255 + [1, -(255 * fill + 1) % 128, 0xF7])


@pytest.mark.parametrize(
    ("fills", "bank"),
    [
        (range(16), range(16)),
        ([7] * 16, [7] * 16),
        ([fill // 2 for fill in range(32)], range(16)),
        ([0, *range(16)], range(16)),
        ([0, 0, 0, *range(2, 16)], None),
        (range(15), None),
    ],
    ids=["whole", "equal sounds", "all doubled", "one doubled", "ambiguous", "short"],
)
def test_the_older_frame(fills, bank):
    flow = [each for fill in fills for each in (OK, [older(fill)])]
    flow[1].insert(0, WSF)
    outcome = converse(driver("alpha-juno-2").accept_offer(WSF, None), [*flow, OK, [EOF], OK])
    assert outcome == (
        [
            hexa(f"F0 41 37 00 23 20 01 00 {4 * at:02X}") + older(fill)[5:-2] + b"\xf7"
            for at, fill in enumerate(bank)
        ]
        if bank
        else "corrupt"
    )


def test_the_handshake_in_words():
    assert [decoded(each).action for each in (OFFER_ALL, ASK_ALL, FIRST, RJC, WSF)] == [
        "offer (WSD)",
        "request (RQD)",
        "data (DAT)",
        "reject (RJC)",
        "offer (WSD)",
    ]
