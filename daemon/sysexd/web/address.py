"""Where the page listens, and the address at which a browser finds it."""

import fcntl
import ipaddress
import socket
import struct
from contextlib import suppress
from typing import NamedTuple

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

DEFAULT = "127.0.0.1:8440"
_SIOCGIFADDR = 0x8915
#: No phone is on an interface whose name begins with one of these.
_INTERNAL_INTERFACES = ("lo", "docker", "br-", "veth", "virbr")


class Listen(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Listen":
        host, _, port = text.strip().rpartition(":")
        host = host.removeprefix("[").removesuffix("]")
        is_plain = host.isascii() and all(c.isalnum() or c in ".:-_" for c in host)
        is_port = port.isdecimal() and len(port) < 6 and int(port) < 65536
        if not (host and is_plain and is_port):
            raise SysexError(
                "invalid-value",
                f"{text[:60]!r} is not HOST:PORT. Write {DEFAULT} for this computer alone, or "
                "0.0.0.0:8440 for its whole network.",
                cause="not-host-and-port",
            )
        return cls(host, int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def bind(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            return socket.create_server(self, family=family, dualstack_ipv6=self.host == "::")
        except (OSError, ValueError, TypeError) as error:
            cause = str(getattr(error, "strerror", "") or error).partition(" (while")[0]
            raise SysexError(
                "config",
                f"The page cannot listen on {self}: {cause}. It may be running already.",
                cause="cannot-listen",
                remedies=[
                    remedy("web-address"),
                    remedy("option", option="--listen", effect="chooses another"),
                ],
            ) from None

    def urls(self, secret: str) -> list[str]:
        """Returns the addresses that open the page, with the likeliest first."""
        hosts = [self.host]
        if self.host in ("0.0.0.0", "::"):
            hosts = _network_addresses() or ["127.0.0.1"]
        return [f"http://{Listen(host, self.port)}/?secret={secret}" for host in hosts]


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _network_addresses() -> list[str]:
    """Returns this computer's IPv4 addresses. It asks the kernel, so that nothing is sent."""
    found = []
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for _, name in socket.if_nameindex():
            if not name.startswith(_INTERNAL_INTERFACES):
                with suppress(OSError):
                    answer = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                    found.append(socket.inet_ntoa(answer[20:24]))
    return sorted(found, key=lambda each: not each.startswith("192.168."))
