"""This dialect's messages in words."""

from collections.abc import Callable, Mapping

from ...values.explanation import Explanation
from ...values.text import to_hex
from ..actions import in_words
from ..common import Address
from . import messages
from .messages import BULK, Action, Location
from .model import CtkParameter


def explain(
    frame: bytes,
    model: str,
    item_at: Callable[[Address], str | None],
    parameters: Mapping[Location, CtkParameter],
) -> Explanation:
    header = messages.header(frame)
    if header is None:
        return Explanation(model=model, action="message", problem="unknown action or wrong length")
    words = Explanation(model=model, action=in_words(header.action))
    if header.action in (Action.IPR, Action.IPS):
        _describe_parameter(words, frame, header.action, parameters)
    elif header.action is not Action.NOP:
        address = Address.decode(header.address)
        words.subject = item_at(address) or str(address)
    if header.action in BULK:
        packet = messages.packet(frame)
        words.detail = f"packet {packet.number}, {packet.length} bytes"
        words.problem, words.bad_checksum = packet.fault, packet.bad_checksum
    return words


def _describe_parameter(
    words: Explanation, frame: bytes, action: Action, parameters: Mapping[Location, CtkParameter]
) -> None:
    location, index, count, data = messages.parameter_fields(frame)
    parameter = parameters.get(location)
    if parameter is None:
        words.subject = f"{location.address} block {location.block} parameter {location.id:04X}"
        words.detail = to_hex(data)
        return
    if count != parameter.count:
        words.detail = f"elements {index} to {index + count - 1}"
    if action is Action.IPR:
        words.subject = parameter.name
    elif len(data) != count * messages.width(parameter.bits):
        words.subject = parameter.name
        words.problem = f"{len(data)} data bytes do not make {count} values"
    else:
        words.values = {parameter.name: parameter.show(messages.elements(data, parameter.bits))}
