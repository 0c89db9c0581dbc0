"""A port with a simulator at the other end."""

from ..simulators.cable import Cable
from .transport import Receiver, Transport, unavailable


class SimulatedTransport(Transport):
    def __init__(self, cable: Cable) -> None:
        self.cable = cable
        self.identity = f"sim:{id(cable)}"

    def open(self, receiver: Receiver) -> None:
        self.check()
        self.cable.to_computer = receiver.heard

    def write(self, data: bytes) -> int:
        self.check()
        self.cable.from_computer(data)
        return len(data)

    def check(self) -> None:
        if not self.cable.plugged:
            raise unavailable("absent", "The simulated cable is unplugged. Plug it in again.")

    def close(self) -> None:
        self.cable.to_computer = None
