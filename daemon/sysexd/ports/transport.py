"""What the engine needs of any kind of port."""

from abc import ABC, abstractmethod
from typing import Protocol

from sysex_protocols.errors import SysexError


class Receiver(Protocol):
    def heard(self, data: bytes) -> None: ...

    def lost(self, error: SysexError) -> None: ...


class Transport(ABC):
    """No method waits. Failures are `SysexError`s of kind `port-unavailable`."""

    #: The longest message that is known to arrive whole. None for a plain byte stream.
    max_message: int | None = None
    #: How late one message may leave compared with the next, which would shorten a gap.
    jitter = 0.0
    #: While open: the device, so that two spellings of one port can be told.
    identity = ""
    has_input = True
    #: False where nothing of an incoming SysEx shows until its last byte.
    shows_unfinished = True

    @abstractmethod
    def open(self, receiver: Receiver) -> None: ...

    @abstractmethod
    def write(self, data: bytes) -> int:
        """How many bytes it took."""

    @abstractmethod
    def close(self) -> None: ...

    def check(self) -> None:
        """Fails if the open port has gone."""
        return

    def refresh(self) -> None:
        """Revives a handle that may have died unnoticed."""
        return

    def hurry(self, wanted: bool) -> None:
        """Whether anyone is waiting for input."""
        return


def unavailable(reason: str, message: str) -> SysexError:
    return SysexError("port-unavailable", message, reason=reason)
