"""One attempt at moving one set, in each of the four kinds of session of section 21."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from ...errors import SysexError
from ...instrument.items import Mode
from ...sessions.retry import Unopened, rejecting_on_failure
from ...sessions.session import CUT, Damage, Flush, Listen, Report, Send, Session, clock, expect
from ..common import NOWHERE, PACKET, Address, packets
from . import messages
from .image import Collector, Image
from .messages import Action

REPLY_TIMEOUT = 2.0
# The manual sets no limit on how long the keyboard may take to find or make room for a set.
FIRST_TIMEOUT = 3.0
MAX_ERRORS = 3
MAX_REPEATS = 8
EOS_WAIT = 0.5
SLOW_PAUSE = 0.3

_PACKETS_A_REPORT = 8
_NOWHERE = NOWHERE.encode()
_VERDICTS = (Action.ACK, Action.ERR, Action.RJC, Action.BSY)


@dataclass
class Habits:
    """What this keyboard has shown of behaviour that the manual leaves open."""

    timeout: float = REPLY_TIMEOUT
    first_timeout: float = FIRST_TIMEOUT
    sends_eos: bool = True
    #: The longest that a first packet has taken.
    latency: float = 0.0

    @property
    def packet_timeout(self) -> float:
        return max(self.timeout, min(self.first_timeout, 2 * self.latency))


def receive_set(
    address: Address, mode: Mode, habits: Habits, into: Collector, wait: float | None = None
) -> Session[Image]:
    """Requests one set, and waits `wait` seconds for the first answer.

    Raises `Unopened` if no answer comes, or an RJC does.
    """
    session = _receive(address, mode, into, habits, wait or habits.first_timeout)
    image = yield from rejecting_on_failure(session, messages.control(Action.RJC, address))
    yield from _close_reading(address, habits)
    return image


def send_set(
    address: Address, image: Image, mode: Mode, habits: Habits, gap: float, slow: bool
) -> Session[None]:
    session = _send(address, image, mode, habits.first_timeout, gap, slow)
    return rejecting_on_failure(session, messages.control(Action.RJC, address))


def one_way_messages(address: Address, image: Image, gap: float) -> list[Send]:
    """Gives a whole session for a player that cannot listen, with a rest after each ending."""
    ends = [messages.control(action, address) for action in (Action.EOD, Action.EOS)]
    return [Send(frame, gap) for frame in image.frames(Action.OBS, address)] + [
        Send(frame, max(gap, SLOW_PAUSE)) for frame in ends
    ]


def _check_refusal(action: Action) -> None:
    if action is Action.RJC:
        raise SysexError("rejected", "the keyboard ended the session (RJC)")
    if action is Action.BSY:
        raise SysexError("busy", "the keyboard is busy (BSY)")


def _receive(
    address: Address, mode: Mode, collector: Collector, habits: Habits, first_wait: float
) -> Session[Image]:
    handshake = mode == "handshake"
    ours = address.encode()
    data_action = Action.HBS if handshake else Action.OBS
    ack, err = (Send(messages.control(action, address)) for action in (Action.ACK, Action.ERR))
    errors = repeats = 0
    opened = False

    yield Send(messages.control(Action.HBR if handshake else Action.OBR, address), request=True)
    asked = yield from clock()
    wait = restart = Listen(first_wait)
    go_on = Listen()
    while (frame := (yield wait)) is not None:
        wait = go_on
        if frame == CUT:
            # It is most likely our packet. If not, the ERR only brings a harmless duplicate.
            frame = messages.control(data_action, address)
        header = messages.header(frame)
        if header is None:
            continue
        if header.action is not data_action:
            # Once our packets are coming, no other set's data can end.
            ends = header.action is Action.EOD and bool(collector.packets)
            if not ends and header.address not in (ours, _NOWHERE):
                continue
            if header.action is Action.RJC and not opened:
                if (yield from clock()).now - asked.now > REPLY_TIMEOUT * 0.9:
                    yield Damage("the keyboard gave up on a packet that never came")
                raise Unopened("rejected", "the keyboard refused the request (RJC)")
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
                continue  # It is left over from an earlier session.
            fault = "it was addressed to another set"
        if not opened:
            opened = True
            habits.latency = max(habits.latency, (yield from clock()).now - asked.now)
            restart = Listen(habits.packet_timeout)
        verdict = "damaged" if fault else collector.add(packet)
        wait = restart
        if verdict == "new":
            errors = repeats = 0
            if handshake:
                yield ack
            if len(collector.packets) % _PACKETS_A_REPORT == 1:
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
    if opened:
        raise SysexError(
            "timeout", f"packet {collector.expected} did not come within {restart.timeout:g} s"
        )
    # The manual has a side wait 2 s before it ends a session, so a briefer wait ends none.
    if first_wait >= habits.first_timeout:
        yield Send(messages.control(Action.RJC, address))
    raise Unopened("timeout", f"packet 0 did not come within {first_wait:g} s")


def _close_reading(address: Address, habits: Habits) -> Session[None]:
    """Waits for the keyboard's EOS, and sends one if none comes.

    Either side may be the one that sends it, so only the first set waits to find out.
    """
    wait = EOS_WAIT if habits.sends_eos else 0.0
    heard = yield from expect(partial(_answer, address, [Action.EOS]), wait)
    habits.sends_eos = heard is not None
    if heard is None:
        yield Send(messages.control(Action.EOS, address))


def _send(
    address: Address, image: Image, mode: Mode, timeout: float, gap: float, slow: bool
) -> Session[None]:
    action = Action.HBS if mode == "handshake" else Action.OBS
    for number, words in packets(image.words):
        frame = image.frame(action, address, number, words)
        if mode == "handshake":
            yield from _deliver(frame, address, number, timeout)
        else:
            yield Send(frame, gap)
            yield from _watch(address, 0)
        yield Report(min(image.length, (number + 1) * PACKET))
    for ending in (Action.EOD, Action.EOS):
        yield Send(messages.control(ending, address))
        yield from _watch(address, max(gap, SLOW_PAUSE) if slow else gap)


def _deliver(frame: bytes, address: Address, number: int, timeout: float) -> Session[None]:
    for _ in range(1 + MAX_ERRORS):
        # An ACK carries no packet number, so one left over would vouch for this packet.
        yield from _watch(address, 0)
        yield Flush()
        yield Send(frame)
        answer = yield from expect(partial(_answer, address, _VERDICTS), timeout)
        if answer is None:
            raise SysexError(
                "timeout", f"packet {number} was not acknowledged within {timeout:g} s"
            )
        if answer is Action.ACK:
            return
        _check_refusal(answer)
        yield Damage("the keyboard reported a damaged packet")
    raise SysexError("corrupt", f"packet {number} arrived damaged {1 + MAX_ERRORS} times")


def _answer(address: Address, wanted: Collection[Action], frame: bytes) -> Action | None:
    header = messages.header(frame)
    if header is None or header.address not in (address.encode(), _NOWHERE):
        return None
    return header.action if header.action in wanted else None


def _watch(address: Address, seconds: float) -> Session[None]:
    """Waits, failing at once if the keyboard refuses meanwhile."""
    frame = yield Listen(seconds)
    while frame is not None:
        if (answer := _answer(address, _VERDICTS, frame)) is not None:
            _check_refusal(answer)
        frame = yield Listen()
