"""Assembles sets from loose messages: a file, or a dump that the keyboard started."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...instrument.assembly import Findings, Message
from ...instrument.items import Item
from ...interruption import interruptible
from ...sessions.session import Send
from ..common import Address
from . import messages
from .messages import BULK, HEAD, Action, Start

_REQUESTS = (Action.IPR, Action.OBR, Action.HBR)


@dataclass
class _OpenSet:
    first: Message
    data: bytearray = field(default_factory=bytearray)
    #: Handshake packets that were refused, and so should come again.
    awaiting_resend: list[Message] = field(default_factory=list)
    broken: bool = False


def assemble(
    loose: Sequence[Message],
    item_at: Callable[[Address], str | None],
    findings: Findings,
    head: bytes = HEAD,
) -> list[Item]:
    items = []
    current: _OpenSet | None = None
    # Packets have no numbers, so a lost one shows only as a hole in the file.
    holes = [finding.offset for finding in findings.listed if finding.problem]
    for message in interruptible(loose):
        action = messages.action_of(message.data, head)
        if action is None:
            if message.data.startswith(head[:4]):
                findings.reject(message, "malformed", "a malformed message")
            else:
                findings.pass_over(message)
            holes.append(message.offset)
        elif action in _REQUESTS:
            findings.reject(message, "request", f"a request ({action.name}), not data")
        elif action is Action.IPS:
            findings.reject(message, "outside-map", "a single parameter, not part of a set")
        elif action in BULK:
            current = current or _OpenSet(message)
            _take_packet(current, message, action, findings)
        elif current and action in (Action.ESS, Action.RJC, Action.SBS, Action.EBS):
            address = messages.address_of(current.first.data)
            item_id = item_at(address)
            holed = any(current.first.offset <= hole <= message.offset for hole in holes)
            if item_id is None:
                findings.reject(current.first, "outside-map", f"{address} is no user set")
            elif action is not Action.ESS or current.broken or current.awaiting_resend or holed:
                findings.reject(current.first, "incomplete", f"{item_id} lacks a packet or its end")
            elif current.data:
                items.append(Item(item_id, bytes(current.data)))
            current = None
    if current:
        findings.reject(current.first, "incomplete", "a set is cut off before its end (ESS)")
    return items


def _take_packet(current: _OpenSet, message: Message, action: Action, findings: Findings) -> None:
    packet = messages.packet(message.data)
    if packet.fault is not None:
        current.awaiting_resend.append(message)
        findings.reject(message, "bad-checksum", packet.reason)
        return
    for refused in current.awaiting_resend:
        # Only a near copy proves a resend. Anything else may be the packet after the lost one.
        differences = sum(a != b for a, b in zip(refused.data, message.data, strict=False))
        current.broken |= action is Action.OBS or differences > 3
    current.awaiting_resend.clear()
    current.broken |= message.data[6:10] != current.first.data[6:10]
    current.data += packet.data


def touched(
    frames: Sequence[bytes], item_at: Callable[[Address], str | None], head: bytes
) -> set[str]:
    """Gives the sets that these messages write to."""
    addressed = (
        frame for frame in frames if messages.action_of(frame, head) in (*BULK, Action.IPS)
    )
    return set(filter(None, map(item_at, set(map(messages.address_of, addressed)))))


def answer(frame: bytes, head: bytes = HEAD) -> list[Send]:
    """Answers a frame of a handshake that the keyboard started, if it needs an answer."""
    action = messages.action_of(frame, head)
    if action is Action.SBS and frame[6] == Start.HANDSHAKE_SEND:
        return [Send(messages.control(Action.ACK, Address(0, 0, 0), head))]
    if action is not Action.HBS:
        return []
    if (fault := messages.packet(frame).fault) is not None:
        return [Send(messages.error(fault, head))]
    return [Send(messages.control(Action.ACK, messages.address_of(frame), head))]
