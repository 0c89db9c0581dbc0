"""`ports.*`: listing the MIDI ports."""

from ...engine.port_registry import PortList
from ..registry import Caller, method


@method("ports.list")
async def list_ports(caller: Caller) -> PortList:
    """The MIDI ports, and why a MIDI system is unavailable."""
    return caller.daemon.port_registry.list()
