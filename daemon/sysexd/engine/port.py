"""One port, kept open whenever it exists. Its absence is a state and not an error."""

import asyncio
from collections.abc import Callable

import structlog

from sysex_protocols.errors import SysexError
from sysex_protocols.framing import Frame

from ..ports.address import PortAddress
from ..ports.transport import Transport, unavailable
from .link import Direction, Link
from .queue import PortQueue

log = structlog.get_logger()

Tap = Callable[[Direction, Frame], None]


class Port:
    def __init__(
        self,
        address: PortAddress,
        transport: Transport,
        owner_of: Callable[[str], "Port | None"] = lambda _: None,
    ) -> None:
        self.address = address
        self.transport = transport
        self.link = Link(transport, self._lose)
        self.queue = PortQueue()
        self.present = False
        self.problem: SysexError | None = None
        #: When it last appeared, on the loop's clock.
        self.appeared_at = 0.0
        self.observers: list[Callable[[], None]] = []
        self._owner_of = owner_of
        self._taps: list[Tap] = []
        self._in_use = False

    def scan(self) -> None:
        """Notices the port's coming and going."""
        try:
            if self.present:
                self.transport.check()
            else:
                self._open()
        except SysexError as error:
            self._lose(error)

    def begin(self, *, refresh: bool) -> None:
        """Makes the port ready for whoever holds the queue."""
        if self.present:
            self.scan()
        try:
            if not self.present:
                self._open()
            elif refresh:
                self.transport.refresh()
        except SysexError as error:
            self._lose(error)
            raise
        self._in_use = True
        self.link.begin()
        self._update()

    def end(self) -> None:
        self._in_use = False
        self.link.end()
        self._update()

    def add_tap(self, tap: Tap) -> None:
        self._taps.append(tap)
        self._update()

    def remove_tap(self, tap: Tap) -> None:
        self._taps.remove(tap)
        self._update()

    def close(self) -> None:
        if self.present:
            self.present = False
            self.transport.close()

    def _open(self) -> None:
        self.transport.open(self.link)
        if (owner := self._owner_of(self.transport.identity)) is not None:
            self.transport.close()
            raise unavailable(
                "duplicate",
                f"This is the same port as {str(owner.address)!r}. Spell it the same way for both "
                "instruments, so that they share its queue.",
            )
        self.present, self.problem = True, None
        self.appeared_at = asyncio.get_running_loop().time()
        log.info("port opened", port=str(self.address))
        self._update()
        self._tell_observers()

    def _lose(self, error: SysexError) -> None:
        news = self.present or self.problem is None or self.problem.details != error.details
        self.close()
        self.problem = error.with_traceback(None)
        self.link.fail(SysexError(error.kind, error.message, **error.details))
        if news:
            log.info("port unavailable", port=str(self.address), reason=error.message)
            self._tell_observers()

    def _update(self) -> None:
        self.link.tap = self._show if self._taps else None
        if self.present:
            self.transport.hurry(self._in_use or bool(self._taps))

    def _show(self, direction: Direction, frame: Frame) -> None:
        for tap in list(self._taps):
            tap(direction, frame)

    def _tell_observers(self) -> None:
        for observer in self.observers:
            observer()
