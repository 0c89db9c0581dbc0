"""Bounded retries of a whole set, for both dialects."""

from collections.abc import Callable

from ..errors import SysexError
from ..session import ATTEMPTS, Damage, Flush, Listen, Report, Session, T, pause

BUSY_PAUSE = 1.0
BUSY_RETRIES = 30
QUIET = 0.15
MAX_STRAGGLERS = 20_000


def with_retries(transfer: Callable[[], Session[T]], what: str) -> Session[T]:
    failures = refusals = 0
    while True:
        yield Flush()
        try:
            return (yield from transfer())
        except SysexError as error:
            if error.kind == "busy":
                refusals += 1
                if refusals > BUSY_RETRIES:
                    raise SysexError(
                        "busy",
                        f"The keyboard stayed busy for {BUSY_RETRIES * BUSY_PAUSE:.0f} s at {what}."
                        " Stop playback, leave any recording or editing mode, and try again.",
                    ) from None
                yield Report(waiting="the keyboard is busy")
                yield from pause(BUSY_PAUSE)
                continue
            failures += 1
            yield Damage(error.message)
            yield from settle()
            if failures == ATTEMPTS:
                raise SysexError(
                    error.kind,
                    f"{what} failed {ATTEMPTS} times: {error.message}. Check the cable, and that "
                    "no other program is talking to the keyboard.",
                ) from None


def settle() -> Session[None]:
    """Lets the rest of a broken session go by, so that it cannot leak into the next."""
    for _ in range(MAX_STRAGGLERS):
        if (yield Listen(QUIET)) is None:
            return
