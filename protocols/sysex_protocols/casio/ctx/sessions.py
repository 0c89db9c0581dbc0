"""One attempt at moving one set. The computer opens with SBS and closes with EBS."""

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

from ...errors import SysexError
from ...instrument.items import Mode
from ...sessions.retry import rejecting_on_failure
from ...sessions.session import CUT, Damage, Flush, Listen, Report, Send, Session
from ..common import MAX_SET, NOWHERE, PACKET, Address, packets
from . import messages
from .messages import HEAD, Action, Fault, Start

REPLY_TIMEOUT = 4.0
MAX_ERRORS = 3
MAX_EXTENSIONS = 150
# Working tools rest this long after ESS and after EBS. Whether they must is unknown.
END_PAUSE = 0.3


class Download(NamedTuple):
    data: bytes
    #: Two packets in a row were equal. They have no numbers, so one may be a duplicate.
    doubtful: bool


def receive_set(
    address: Address, mode: Mode, timeout: float, head: bytes = HEAD
) -> Session[Download]:
    session = _receive(head, address, mode == "handshake", timeout)
    return rejecting_on_failure(session, messages.control(Action.RJC, address, head))


def send_set(
    address: Address, data: bytes, mode: Mode, gap: float, timeout: float, head: bytes = HEAD
) -> Session[None]:
    if mode == "handshake":
        session = _send(head, address, data, timeout)
    else:
        session = _play(head, one_way_messages(address, data, gap, head), address)
    return rejecting_on_failure(session, messages.control(Action.RJC, address, head))


def one_way_messages(address: Address, data: bytes, gap: float, head: bytes = HEAD) -> list[Send]:
    return [
        Send(messages.start(Start.ONE_WAY_SEND, head), gap),
        *(Send(messages.bulk(Action.OBS, address, part, head), gap) for _, part in packets(data)),
        *_ending(head, address),
    ]


def _ending(head: bytes, address: Address) -> list[Send]:
    return [
        Send(messages.control(action, address, head), END_PAUSE)
        for action in (Action.ESS, Action.EBS)
    ]


def _await(
    head: bytes, wanted: Collection[Action], address: Address | None, timeout: float
) -> Session[bytes]:
    """Gives the next wanted frame, or b"" after the timeout. EXI restarts the timer."""
    extensions = 0
    wait = Listen(timeout)
    while (frame := (yield wait)) is not None:
        wait = Listen()
        action = messages.action_of(frame, head)
        if frame == CUT and Action.ESS in wanted:
            raise SysexError("corrupt", "a packet was cut off")
        if action is Action.RJC:
            raise SysexError("rejected", "the keyboard ended the session (RJC)")
        if action is Action.ERR and (action not in wanted or frame[6] == Fault.TIMEOUT):
            # Packets have no numbers, so a resend after a timeout could not be told from new data.
            kind = "timeout" if frame[6] == Fault.TIMEOUT else "corrupt"
            raise SysexError(kind, f"the keyboard reported error {frame[6]}")
        if action is Action.EXI and extensions < MAX_EXTENSIONS:
            extensions += 1
            wait = Listen(max(timeout, REPLY_TIMEOUT))
            yield Report(waiting="the keyboard asked for more time")
        elif action in wanted:
            unaddressed = address is None or action is Action.ERR or action in messages.BULK
            if unaddressed or messages.address_of(frame) in (address, NOWHERE):
                return frame
    return b""


def _require(
    head: bytes, wanted: Collection[Action], address: Address | None, what: str, timeout: float
) -> Session[bytes]:
    if frame := (yield from _await(head, wanted, address, timeout)):
        return frame
    raise SysexError("timeout", f"{what} did not come within {timeout:g} s")


def _open(head: bytes, kind: Start, timeout: float) -> Session[None]:
    yield Send(messages.start(kind, head), request=True)
    # The address in this ACK is undocumented, so it is not checked.
    yield from _require(
        head, [Action.ACK], None, "the keyboard's go-ahead (it may be busy)", timeout
    )


def _receive(head: bytes, address: Address, handshake: bool, timeout: float) -> Session[Download]:
    if handshake:
        yield from _open(head, Start.HANDSHAKE_REQUEST, timeout)
    else:
        yield Send(messages.start(Start.ONE_WAY_REQUEST, head), 0.02, request=True)
    yield Send(
        messages.control(Action.HBR if handshake else Action.OBR, address, head), request=True
    )
    wanted = [Action.HBS if handshake else Action.OBS, Action.ESS]
    ack = Send(messages.control(Action.ACK, address, head))
    image = bytearray()
    previous = b""
    errors = 0
    doubtful = False
    next_frame = partial(_require, head, wanted, address, "the next packet", timeout)
    try:
        frame = yield from next_frame()
    except SysexError as error:
        error.details["at_once"] = True
        raise
    while frame[5] != Action.ESS:
        packet = messages.packet(frame)
        if packet.fault is not None:
            errors += 1
            if not handshake or errors > MAX_ERRORS:
                raise SysexError("corrupt", f"a packet was damaged ({packet.reason})")
            yield Damage(packet.reason)
            yield Send(messages.error(packet.fault, head))
            frame = yield from next_frame()
            continue
        endless = len(image) > MAX_SET or (frame == previous and not packet.data)
        if messages.address_of(frame) != address or endless:
            raise SysexError("corrupt", "a packet came that was not asked for")
        errors = 0
        doubtful |= frame == previous
        previous = frame
        image += packet.data
        if handshake:
            yield ack
        yield Report(len(image))
        frame = yield from next_frame()
    if errors:
        raise SysexError("corrupt", "a damaged packet was never sent again")
    yield Send(messages.control(Action.EBS, address, head))
    return Download(bytes(image), doubtful)


def _send(head: bytes, address: Address, data: bytes, timeout: float) -> Session[None]:
    yield from _open(head, Start.HANDSHAKE_SEND, timeout)
    for number, part in packets(data):
        for _ in range(1 + MAX_ERRORS):
            yield from _await(head, [], address, 0)
            yield Flush()
            yield Send(messages.bulk(Action.HBS, address, part, head))
            verdicts = [Action.ACK, Action.ERR]
            reply = yield from _require(head, verdicts, address, "an acknowledgement", timeout)
            if reply[5] == Action.ACK:
                break
            yield Damage("the keyboard reported a damaged packet")
        else:
            raise SysexError("corrupt", f"packet {number} arrived damaged {1 + MAX_ERRORS} times")
        yield Report(number * PACKET + len(part))
    yield from _play(head, _ending(head, address), address)


def _play(head: bytes, sequence: list[Send], address: Address) -> Session[None]:
    for message in sequence:
        yield message
        yield from _await(head, [], address, message.gap)
