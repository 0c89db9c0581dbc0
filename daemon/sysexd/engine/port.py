"""One port: whether it is there, and holding it for no longer than it is needed.

Its absence is a state and not an error, and so is another program's having it.
"""

import asyncio
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import structlog

from sysex_protocols.errors import SysexError
from sysex_protocols.midi.framing import Frame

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
        self.link = Link(transport, self._fail)
        self.queue = PortQueue()
        #: It exists, whether or not it is open, or can be opened just now.
        self.present = False
        #: Why it cannot be used. A port that another program holds is present and has one.
        self.problem: SysexError | None = None
        #: When it last appeared, on the loop's clock.
        self.appeared_at = 0.0
        #: Nothing was heard before this time, because the port had been let go.
        self.deaf_until = -math.inf
        self.observers: list[Callable[[], None]] = []
        self._owner_of = owner_of
        self._taps: list[Tap] = []
        self._listeners = 0
        self._overhearers = 0
        self._in_turn = False
        self._open = False
        # The transport's open or refresh, until its outcome has been noted here.
        self._connecting: asyncio.Task[None] | None = None
        # Only trying again can show that what made an open fail is over.
        self._refused = False
        self._last_bug = ""

    @property
    def busy(self) -> bool:
        """Whether some work has the port, or will come back to it."""
        return self.queue.busy or self._listeners > 0

    @property
    def has_device(self) -> bool:
        """Whether it is present or being opened, so that no other port may take its device."""
        return self.present or self._connecting is not None

    @property
    def held_elsewhere(self) -> bool:
        return self.problem is not None and _reason(self.problem) == "in-use"

    def scan(self) -> None:
        """Notices the port's coming and going. Whatever goes wrong becomes its `problem`."""
        if self._connecting:
            return
        try:
            if self.present:
                self.transport.check()
            if not self._open and not self._closing:
                if not self.present:
                    self._find()
                problem = self._try_to_open()
                if not self._connecting:
                    self._show(problem)
        except Exception as error:
            self._fail(error)
        self._update()

    async def begin(self, *, refresh: bool) -> None:
        """Makes the port ready for whoever holds the queue."""
        await self.let_go()
        await self.wait_while_connecting()
        was_present, was_open = self.present, self._open
        self.scan()
        if was_present and not self.present:
            # It may be back already.
            await self.let_go()
            self.scan()
        elif was_open and self._open and refresh:
            try:
                self.transport.refresh()
                self._follow_connecting()
            except Exception as error:
                self._fail(error)
        await self.wait_while_connecting()
        if not self._open:
            if self.problem is None:
                raise unavailable("absent", "The port was closed, because the daemon is stopping.")
            raise _copy(self.problem)
        self._in_turn = True
        self.link.begin()
        self._update()

    def end(self) -> None:
        """Ends the turn of whoever holds the queue."""
        self._in_turn = False
        self.link.end()
        self.queue.release()
        self._update()

    async def let_go(self) -> None:
        """Waits until a close is over, after which another program can have the port."""
        while closing := self._closing:
            await asyncio.wait([closing])

    async def wait_while_connecting(self) -> None:
        """Waits until an open or a refresh is over. It goes on even if the caller is cancelled."""
        while self._connecting:
            await asyncio.wait([self._connecting])

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Keeps the port open between turns, so that notes are heard."""
        self._listeners += 1
        try:
            yield
        finally:
            self._listeners -= 1
            self._update()

    @contextmanager
    def overhearing(self) -> Iterator[None]:
        """Keeps its input open for good, and leaves its output to other programs."""
        self._overhearers += 1
        try:
            self._update()
            yield
        finally:
            self._overhearers -= 1
            self._update()

    def add_tap(self, tap: Tap) -> None:
        self._taps.append(tap)
        if self.present and not self._open:
            self.scan()
        self._update()

    def remove_tap(self, tap: Tap) -> None:
        self._taps.remove(tap)
        self._update()

    def close(self) -> None:
        self.present = False
        self._close_handle()

    @property
    def _needed(self) -> bool:
        return self.busy or bool(self._taps) or not self.transport.on_demand

    @property
    def _closing(self) -> asyncio.Future[None] | None:
        closing = self.transport.closing
        return None if closing is None or closing.done() else closing

    def _find(self) -> None:
        self.transport.find()
        if (owner := self._owner_of(self.transport.identity)) is not None:
            raise unavailable(
                "duplicate",
                f"This is the same port as {str(owner.address)!r}. Spell it the same way for both "
                "instruments, so that they share its queue.",
            )
        self._refused = False

    def _try_to_open(self) -> SysexError | None:
        """Opens the port if it is needed. Returns the problem of one that is there but unusable."""
        try:
            if not self._needed:
                refused, self._refused = self._refused, False
                self.transport.check_free()
                if not refused:
                    return None
            self._refused = True
            self.transport.stop_overhearing()
            self.transport.open(self.link)
        except SysexError as error:
            if _reason(error) == "in-use":
                return error
            if self.present and self.transport.on_demand and _reason(error) != "absent":
                return error
            raise
        self._follow_connecting()
        if not self._connecting:
            self._opened()
        return None

    def _opened(self) -> None:
        self._open, self._refused = True, False
        self.link.opened()
        if self.transport.on_demand:
            self.deaf_until = asyncio.get_running_loop().time()

    def _follow_connecting(self) -> None:
        """Arranges to note the outcome of an open or a refresh that goes on in a task."""
        task = self.transport.connecting
        if task is not None and not task.done():
            self._connecting = task
            task.add_done_callback(self._connecting_ended)

    def _connecting_ended(self, task: asyncio.Task[None]) -> None:
        if task is not self._connecting:
            # The port was closed meanwhile.
            return
        self._connecting = None
        if task.cancelled():
            return
        try:
            task.result()
            if not self._open:
                self._opened()
                self._show(None)
        except Exception as error:
            self._fail(error)
        self._update()

    def _show(self, problem: SysexError | None, *, present: bool = True) -> None:
        has_changed = present != self.present or _reason(problem) != _reason(self.problem)
        if present and not self.present:
            self.appeared_at = asyncio.get_running_loop().time()
        self.present = present
        self.problem = None if problem is None else problem.with_traceback(None)
        if not has_changed:
            return
        if problem is None:
            log.info("port available", port=str(self.address))
        else:
            log.info("port unavailable", port=str(self.address), reason=problem.message)
        for observer in list(self.observers):
            with self._surviving():
                observer()

    def _fail(self, error: Exception) -> None:
        if isinstance(error, SysexError) and error.kind == "port-unavailable":
            problem, gone = error, True
        else:
            # A bug says nothing of the cable, so getting over it is no new appearance.
            problem, gone = self._report_bug(error), False
        self._close_handle()
        self.link.fail(_copy(problem))
        if gone:
            self.link.damaged = False
        self._show(problem, present=self.present and not gone)

    def _report_bug(self, error: Exception) -> SysexError:
        # A bug is logged only once, since one that strikes at every scan would fill the log.
        if (text := f"{type(error).__name__}: {error}"[:200]) != self._last_bug:
            self._last_bug = text
            log.error("port failed", port=str(self.address), exc_info=error)
        return unavailable(
            "internal",
            f"The port failed unexpectedly ({text}), and is tried again every second. If that does "
            "not help, replug the device, and please report this with the daemon's log.",
        )

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._report_bug(error)

    def _close_handle(self) -> None:
        with self._surviving():
            self.transport.stop_overhearing()
        if self._open or self._connecting:
            self._open, self._connecting = False, None
            with self._surviving():
                self.transport.close()
            if closing := self._closing:
                closing.add_done_callback(self._closed)

    def _closed(self, _: object) -> None:
        if self.present and self.problem is None and (self._taps or self._overhearers):
            self.scan()

    def _update(self) -> None:
        self.link.tap = self._pass_on if self._taps else None
        if self._open and not self._needed:
            self._close_handle()
        elif self._open:
            with self._surviving():
                self.transport.hurry(self._in_turn or bool(self._taps))
        if not self._open and not self._closing:
            # While another program has the input, each scan tries again.
            with self._surviving(), suppress(SysexError):
                if self._overhearers and self.present:
                    self.transport.overhear(self.link)
                else:
                    self.transport.stop_overhearing()

    def _pass_on(self, direction: Direction, frame: Frame) -> None:
        for tap in list(self._taps):
            tap(direction, frame)


def _reason(problem: SysexError | None) -> object:
    return None if problem is None else problem.details.get("reason", "")


def _copy(error: SysexError) -> SysexError:
    """Copies an error for raising, since raising the one that is kept ties a traceback to it."""
    return error.extended()
