"""Background work, which must neither delay the daemon nor fail unnoticed."""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import structlog

from sysex_protocols.errors import Note
from sysex_protocols.remedies import remedy

log = structlog.get_logger()

T = TypeVar("T")
Detach = Callable[[Callable[[], Any]], Future[Any]]

#: How long a crash counts against `status --check`, if it does not happen again.
_CRASH_SECONDS = 86_400
_RESTART_DELAY = 1.0
_LONGEST_RESTART_DELAY = 60.0
_POLL = 0.01
_STEP = 0.25


def detach(work: Callable[[], T]) -> Future[T]:
    """Runs `work` in a thread that nothing waits for, since a dead network share never answers."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


async def finishes(future: Future[Any], seconds: float) -> bool:
    loop = asyncio.get_running_loop()
    deadline = loop.time() + seconds
    while not future.done() and loop.time() < deadline:
        await asyncio.sleep(max(_POLL, seconds / 500))
    return future.done()


async def keeps_going(
    future: Future[Any],
    steps: Callable[[], int],
    stall: float,
    longest: float,
    is_cancelled: Callable[[], bool] = bool,
) -> bool:
    """Waits for the work to end, which tells a slow disk from a dead one by its count of steps.

    Gives False after `stall` seconds without a step, after `longest` in all, or once cancelled.
    """
    loop = asyncio.get_running_loop()
    began = last_sign = loop.time()
    counted = 0
    while not await finishes(future, _STEP):
        if counted != steps():
            counted, last_sign = steps(), loop.time()
        if is_cancelled() or loop.time() > min(last_sign + stall, began + longest):
            return False
    return True


class Crashes:
    """Records bugs that struck outside any job or request, where nobody else would be told."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[str, float]] = {}

    def note(self, what: str, error: BaseException | None) -> None:
        log.error("background work crashed", work=what, exc_info=error)
        self._last[what] = (type(error).__name__, asyncio.get_running_loop().time())

    def clear(self) -> None:
        self._last.clear()

    def recent(self) -> list[Note]:
        now = asyncio.get_running_loop().time()
        return [
            Note(
                "internal",
                f"A bug in sysexd ({name}) interrupted {what}. Please report it with the "
                "daemon's log.",
                [remedy("run", command="reload", effect="clears this")],
            )
            for what, (name, time) in self._last.items()
            if now - time < _CRASH_SECONDS
        ]

    async def supervise(self, what: str, work: Callable[[], Awaitable[None]]) -> None:
        """Runs work that should never end. If it does, that is noted and it is started again."""
        delay = _RESTART_DELAY
        while True:
            try:
                await work()
                raise RuntimeError("it ended")
            except Exception as error:
                self.note(what, error)
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LONGEST_RESTART_DELAY)
