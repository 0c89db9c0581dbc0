"""What the two simulated Casios share."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from sysex_protocols.casio.common import CasioModel

from .simulator import Simulator

C = TypeVar("C", bound=CasioModel)

WAIT = 2.0
ONE_WAY_GAP = 0.02


def groups(value: int, count: int) -> bytes:
    """Writes a number as `count` 7-bit groups, low group first."""
    out = []
    for _ in range(count):
        value, low = divmod(value, 128)
        out.append(low)
    return bytes(out)


def ungroup(data: bytes) -> int:
    value = 0
    for byte in reversed(data):
        value = value * 128 + byte
    return value


@dataclass
class Outgoing:
    """A set on its way to the computer, by handshake."""

    address: bytes
    image: bytes
    packet: int = 0
    resends: int = 0


@dataclass
class Incoming:
    """A set on its way from the computer."""

    address: bytes
    image: bytearray = field(default_factory=bytearray)
    packets: int = 0
    errors: int = 0
    broken: bool = False


class CasioSimulator(Simulator[C], Generic[C]):
    outgoing: Outgoing | None = None
    incoming: Incoming | None = None

    def item_at(self, address: bytes) -> str | None:
        for category in self.model.categories:
            slot = ungroup(address[2:]) - category.first
            if address[:2] == bytes([category.id, self.model.memory]) and (
                0 <= slot < self.slots(category.name, category.count)
            ):
                return f"{category.name}/{slot + 1}"
        return None

    def slots(self, kind: str, usual: int) -> int:
        return usual

    def address_of(self, item_id: str) -> bytes:
        kind, _, slot = item_id.partition("/")
        category = next(each for each in self.model.categories if each.name == kind)
        return bytes([category.id, self.model.memory]) + groups(category.first + int(slot) - 1, 2)

    def end_session(self) -> None:
        self.outgoing = self.incoming = None
        self.stop_timer()
