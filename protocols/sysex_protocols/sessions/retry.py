"""Ends a broken handshake and tries it again, for any maker."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..errors import Note, SysexError
from .session import ATTEMPTS, CUT, Cancelled, Damage, Flush, Send, Session, T, expect

QUIET = 0.15
MAX_STRAGGLERS = 20_000


class Unopened(SysexError):
    """A request got no answer, or a refusal, so there is no session to end."""


def rejecting_on_failure(session: Session[T], rejection: bytes) -> Session[T]:
    """Runs a session, and sends `rejection` if it fails while the instrument's side is open."""
    try:
        return (yield from session)
    except (Cancelled, SysexError) as error:
        over = isinstance(error, SysexError) and error.kind in ("rejected", "busy")
        if not (over or isinstance(error, Unopened)):
            yield Send(rejection)
        raise


class Retrying(NamedTuple):
    """One maker's way of trying a broken transfer again."""

    #: How the maker's messages begin.
    maker: bytes
    #: For each kind of failure that is worth another try, what to tell the owner in the end.
    advice: Mapping[str, Note]

    def __call__(
        self, transfer: Callable[[], Session[T]], what: str, failures: int = 0
    ) -> Session[T]:
        """Runs a transfer until it succeeds, or has failed `ATTEMPTS` times.

        A busy instrument is no failure, and is left to the caller's `Patience`.
        """
        while True:
            yield Flush()
            try:
                return (yield from transfer())
            except SysexError as error:
                yield from self.recover(error)
                failures += 1
                if failures >= ATTEMPTS:
                    advice = self.advice[error.kind]
                    raise SysexError(
                        error.kind,
                        f"{what} failed {ATTEMPTS} times: {error.summary}. {advice.summary}",
                        cause=advice.cause,
                        remedies=advice.remedies,
                    ) from None

    def recover(self, error: SysexError) -> Session[None]:
        """Lets the rest of a broken session go by, so that it cannot leak into the next."""
        if error.kind not in self.advice:
            raise error
        yield Damage(error.summary)
        for _ in range(MAX_STRAGGLERS):
            if not (yield from expect(self._straggler, QUIET)):
                return

    def _straggler(self, frame: bytes) -> bool | None:
        """Recognises a late frame of the broken session. `expect` skips those that give None."""
        return True if frame == CUT or frame.startswith(self.maker) else None
