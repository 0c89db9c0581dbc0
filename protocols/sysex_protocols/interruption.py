"""Stopping long computations, which run in threads where a task's cancellation cannot reach."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

#: Says whether the work of this context has been cancelled. Threads inherit it from their task.
is_cancelled: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)


class Interrupted(BaseException):
    """Ends a cancelled computation, passing through handlers of ordinary errors."""


def checkpoint() -> None:
    """Ends a computation that nobody waits for any more. Call it only where that loses nothing."""
    if is_cancelled.get()():
        raise Interrupted


def interruptible(things: Iterable[T]) -> Iterator[T]:
    """Yields the same things, with a checkpoint before each."""
    cancelled = is_cancelled.get()
    for each in things:
        if cancelled():
            raise Interrupted
        yield each
