"""What the engine needs of any kind of port."""

import asyncio
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import Remedy

#: Stands in for input that a full buffer lost: to a framer, a SysEx that was cut off.
LOST_INPUT = b"\xf0\xf4"


class Receiver(Protocol):
    def heard(self, data: bytes) -> None: ...

    def lost(self, error: Exception) -> None: ...


class Transport(ABC):
    """One port's input and output.

    No method waits: what takes time goes on in `connecting` or `closing`. Failures are
    `SysexError`s of kind `port-unavailable`.

    `find` comes first, and settles the attributes. `open` and `close` may then alternate for as
    long as `check` passes.
    """

    #: The longest message that is known to arrive whole. None where a message can go in pieces.
    max_message: int | None = None
    #: A message up to this long is written in one piece.
    longest_write = 512
    #: What a byte takes on a line whose speed is known.
    byte_seconds = 0.0
    #: How late one message may leave compared with the next, which would shorten a gap.
    jitter = 0.0
    #: The device, so that two spellings of one port can be told.
    identity = ""
    has_input = True
    #: False where nothing of an incoming SysEx shows until its last byte.
    shows_unfinished = True
    #: Holding it keeps other programs out, so it is open only while it is needed.
    on_demand = False
    #: Input comes from a loop callback that does nothing after, so a session may run within it.
    lets_session_run = False
    #: The last `close`, where that goes on in a thread.
    closing: asyncio.Future[None] | None = None
    #: The last `open` or `refresh`, where that needs pauses and so goes on in a task. The task
    #: raises its failure. Nothing may be written until it is done, and `close` cancels it.
    connecting: asyncio.Task[None] | None = None

    def find(self) -> None:
        """Fails unless the port exists, and takes nothing."""
        return

    @abstractmethod
    def open(self, receiver: Receiver) -> None: ...

    @abstractmethod
    def write(self, data: bytes) -> int:
        """Writes as much as the port takes at once, and returns how many bytes that was."""

    @abstractmethod
    def close(self) -> None: ...

    def overhear(self, receiver: Receiver) -> None:
        """Opens only the input of a closed port, until `stop_overhearing`."""
        return

    def stop_overhearing(self) -> None:
        return

    def check(self) -> None:
        """Fails if the port that was found has gone, even if it has come back."""
        return

    def check_free(self) -> None:
        """Fails if the closed port can be seen to be another program's."""
        return

    def refresh(self) -> None:
        """Revives a handle that may have died unnoticed."""
        return

    def hurry(self, wanted: bool) -> None:
        """Tells a port that is polled whether anyone is waiting for its input."""
        return

    def _close_later(self, close: Callable[[], None]) -> None:
        """Closes in a thread, since closing an output waits until all that was written has left."""
        loop = asyncio.get_running_loop()
        closing = self.closing = loop.create_future()

        def run() -> None:
            with suppress(OSError):
                close()
            # The loop may have ended meanwhile.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(closing.set_result, None)

        # In the loop's pool, slow work ahead of it could keep the port from everyone.
        threading.Thread(target=run, name="closing").start()


def relay(read: Callable[[], bytes], receiver: Receiver) -> None:
    """Passes input on. Whatever goes wrong is this port's trouble, and not the event loop's."""
    try:
        if data := read():
            receiver.heard(data)
    except Exception as error:
        receiver.lost(error)


def unavailable(reason: str, summary: str, *remedies: Remedy) -> SysexError:
    return SysexError(
        "port-unavailable", summary, cause=f"port-{reason}", remedies=remedies, reason=reason
    )


def in_use(name: str) -> SysexError:
    return unavailable(
        "in-use",
        f"Another program has {name} to itself. Close that program, or have it let go of the port.",
    )
