"""One user of a port at a time, with people ahead of background work."""

import asyncio
from collections import deque

from sysex_protocols.errors import SysexError

MAX_WAITING = 256


class PortQueue:
    def __init__(self) -> None:
        self.busy = False
        self._interactive: deque[asyncio.Future[None]] = deque()
        self._background: deque[asyncio.Future[None]] = deque()

    @property
    def someone_is_waiting(self) -> bool:
        return bool(self._interactive)

    async def acquire(self, *, background: bool) -> None:
        if not self.busy:
            self.busy = True
            return
        line = self._background if background else self._interactive
        if len(line) >= MAX_WAITING:
            raise SysexError(
                "busy", f"{MAX_WAITING} requests already wait for this port. Retry later."
            )
        ticket = asyncio.get_running_loop().create_future()
        line.append(ticket)
        try:
            await ticket
        except asyncio.CancelledError:
            if not ticket.cancelled():
                self.release()
            elif ticket in line:
                line.remove(ticket)
            raise

    def release(self) -> None:
        for line in (self._interactive, self._background):
            while line:
                if not (ticket := line.popleft()).done():
                    ticket.set_result(None)
                    return
        self.busy = False
