"""systemd's two small protocols: socket activation and notification."""

import asyncio
import os
import socket
from contextlib import suppress

from sysex_protocols.errors import SysexError

_FIRST_DESCRIPTOR = 3


def inherited_socket() -> socket.socket | None:
    pid, count = os.environ.pop("LISTEN_PID", ""), os.environ.pop("LISTEN_FDS", "0")
    if pid != str(os.getpid()) or count == "0":
        return None
    listener = socket.socket(fileno=_FIRST_DESCRIPTOR)
    listener.set_inheritable(False)
    if (listener.family, listener.type) != (socket.AF_UNIX, socket.SOCK_STREAM):
        listener.close()
        raise SysexError(
            "config",
            "sysexd serves only a Unix socket. Give ListenStream= a path in sysexd.socket.",
            cause="not-a-unix-socket",
        )
    return listener


class Notifier:
    """Tells systemd how the service is doing. Outside systemd it does nothing.

    It takes its variables out of the environment, so that no command inherits them.
    """

    def __init__(self) -> None:
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = os.environ.pop("WATCHDOG_USEC", "")
        self._watchdog = int(microseconds) / 1e6 if microseconds.isdecimal() else 0

    def tell(self, state: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.sendto(state.encode(), socket.MSG_DONTWAIT, self._address)

    async def feed_watchdog(self) -> None:
        """Feeds the watchdog from the event loop, so that a hang in a MIDI library restarts us."""
        while self._watchdog:
            self.tell("WATCHDOG=1")
            await asyncio.sleep(self._watchdog / 3)
