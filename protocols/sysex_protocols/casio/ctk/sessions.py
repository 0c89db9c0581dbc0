"""One attempt at moving one set, in each of the four forms of section 21."""

from dataclasses import dataclass
from functools import partial

from ...errors import SysexError
from ...items import Mode
from ...session import CUT, Cancelled, Damage, Flush, Listen, Report, Send, Session, T, expect
from ..common import PACKET, Address, packets
from . import messages
from .image import Collector, Image
from .messages import Action

REPLY_TIMEOUT = 2.0
MAX_ERRORS = 3
MAX_REPEATS = 8
EOS_WAIT = 0.5
SLOW_PAUSE = 0.3


@dataclass
class Habits:
    """What this keyboard has shown of behaviour that the manual leaves open."""

    sends_eos: bool = True


def receive_set(address: Address, mode: Mode, habits: Habits, into: Collector) -> Session[Image]:
    image = yield from _rejecting_on_failure(_receive(address, mode, into), address)
    yield from _close_reading(address, habits)
    return image


def send_set(address: Address, image: Image, mode: Mode, gap: float, slow: bool) -> Session[None]:
    yield from _rejecting_on_failure(_send(address, image, mode, gap, slow), address)


def one_way_messages(address: Address, image: Image, gap: float) -> list[Send]:
    """A whole session for a player that cannot listen, so it rests after each end message."""
    ends = [messages.control(action, address) for action in (Action.EOD, Action.EOS)]
    return [Send(frame, gap) for frame in image.frames(Action.OBS, address)] + [
        Send(frame, max(gap, SLOW_PAUSE)) for frame in ends
    ]


def _rejecting_on_failure(session: Session[T], address: Address) -> Session[T]:
    try:
        return (yield from session)
    except (Cancelled, SysexError) as error:
        # After the keyboard's own RJC or BSY there is no session left to end.
        if not (isinstance(error, SysexError) and error.kind in ("rejected", "busy")):
            yield Send(messages.control(Action.RJC, address))
        raise


def _check_refusal(action: Action) -> None:
    if action is Action.RJC:
        raise SysexError("rejected", "the keyboard ended the session (RJC)")
    if action is Action.BSY:
        raise SysexError("busy", "the keyboard is busy (BSY)")


def _receive(address: Address, mode: Mode, collector: Collector) -> Session[Image]:
    handshake = mode == "handshake"
    ours = address.encode()
    data_action = Action.HBS if handshake else Action.OBS
    ack, err = (Send(messages.control(action, address)) for action in (Action.ACK, Action.ERR))
    errors = repeats = 0

    yield Send(messages.control(Action.HBR if handshake else Action.OBR, address), request=True)
    wait = restart = Listen(REPLY_TIMEOUT)
    while (frame := (yield wait)) is not None:
        wait = Listen()
        if frame == CUT:
            # Most likely our packet. If not, the ERR only brings a harmless duplicate.
            frame = messages.control(data_action, address)
        header = messages.header(frame)
        if header is None:
            continue
        if header.action is not data_action:
            if header.address == ours:
                _check_refusal(header.action)
                if header.action is Action.EOD:
                    if errors:
                        raise SysexError("corrupt", "a damaged packet was never sent again")
                    return collector.image()
            continue

        packet = messages.packet(frame)
        fault = packet.fault
        if header.address != ours:
            if packet.number != collector.expected or not collector.expected:
                continue  # Left over from an earlier session.
            fault = "it was addressed to another set"
        verdict = "damaged" if fault else collector.add(packet)
        wait = restart
        if verdict == "new":
            errors = repeats = 0
            if handshake:
                yield ack
            yield Report(collector.length)
        elif verdict == "repeat" and repeats < MAX_REPEATS:
            repeats += 1
            yield Damage("a packet came twice")
            if handshake:
                yield ack
        else:
            fault = fault or f"it was numbered {packet.number}"
            errors += 1
            if not handshake or errors > MAX_ERRORS:
                raise SysexError("corrupt", f"packet {collector.expected} was damaged ({fault})")
            yield Damage(fault)
            yield err
    raise SysexError("timeout", f"packet {collector.expected} did not come within 2 s")


def _close_reading(address: Address, habits: Habits) -> Session[None]:
    """Either side may be the one that sends EOS. Only the first set pays to find out."""
    eos = messages.control(Action.EOS, address)
    heard = yield from expect(lambda frame: frame == eos or None, EOS_WAIT * habits.sends_eos)
    habits.sends_eos = bool(heard)
    if not heard:
        yield Send(eos)


def _send(address: Address, image: Image, mode: Mode, gap: float, slow: bool) -> Session[None]:
    action = Action.HBS if mode == "handshake" else Action.OBS
    for number, words in packets(image.words):
        frame = image.frame(action, address, number, words)
        if mode == "handshake":
            yield from _deliver(frame, address, number)
        else:
            yield Send(frame, gap * 2 if slow else gap)
            yield from _watch(address, 0)
        yield Report(min(image.length, (number + 1) * PACKET))
    for ending in (Action.EOD, Action.EOS):
        yield Send(messages.control(ending, address))
        yield from _watch(address, max(gap, SLOW_PAUSE * slow))


def _deliver(frame: bytes, address: Address, number: int) -> Session[None]:
    for _ in range(1 + MAX_ERRORS):
        # An ACK carries no packet number, so one left over would vouch for this packet.
        yield from _watch(address, 0)
        yield Flush()
        yield Send(frame)
        answer = yield from expect(partial(_answer, address.encode()), REPLY_TIMEOUT)
        if answer is None:
            raise SysexError("timeout", f"packet {number} was not acknowledged within 2 s")
        if answer is Action.ACK:
            return
        _check_refusal(answer)
        yield Damage("the keyboard reported a damaged packet")
    raise SysexError("corrupt", f"packet {number} arrived damaged {1 + MAX_ERRORS} times")


def _answer(ours: bytes, frame: bytes) -> Action | None:
    header = messages.header(frame)
    if header is None or header.address != ours:
        return None
    replies = (Action.ACK, Action.ERR, Action.RJC, Action.BSY)
    return header.action if header.action in replies else None


def _watch(address: Address, seconds: float) -> Session[None]:
    """Waits, failing at once if the keyboard refuses meanwhile."""
    frame = yield Listen(seconds)
    while frame is not None:
        if (answer := _answer(address.encode(), frame)) is not None:
            _check_refusal(answer)
        frame = yield Listen()
