"""This dialect's messages in words."""

from collections.abc import Callable

from ...values.explanation import Explanation
from ...values.text import to_hex
from ..actions import in_words
from ..common import Address
from . import messages
from .messages import BULK, Action, Fault, ParameterMessage, Start


def explain(frame: bytes, model: str, item_at: Callable[[Address], str | None]) -> Explanation:
    action = messages.action_of(frame, frame[:4])
    if action is None:
        return Explanation(model=model, action="message", problem="unknown action or wrong length")
    words = Explanation(model=model, action=in_words(action))
    if action in (Action.SBS, Action.ERR):
        names = {int(code): code.name for code in (Start if action is Action.SBS else Fault)}
        words.detail = names.get(frame[6], f"code {frame[6]}").lower().replace("_", " ")
    elif action in (Action.IPR, Action.IPS):
        message = ParameterMessage.decode(frame)
        block = ".".join(map(str, message.block))
        words.subject = f"{message.address} block {block} parameter {message.id}"
        words.detail = to_hex(message.data)
    elif action is not Action.EXI:
        address = messages.address_of(frame)
        words.subject = item_at(address) or str(address)
    if action in BULK:
        packet = messages.packet(frame)
        words.detail = "" if packet.reason else f"{len(packet.data)} bytes"
        words.problem = packet.reason
        words.bad_checksum = packet.fault is messages.Fault.CRC
    return words
