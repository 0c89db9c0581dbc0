"""Logs go to standard error: for people on a terminal, as JSON otherwise."""

import logging
import os
import queue
import sys
import threading
from contextlib import suppress

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from sysex_protocols.values.text import printable

_BACKLOG = 10_000


class _Writer:
    """Writes from a thread, so that a full pipe or a paused terminal stalls no transfer."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(_BACKLOG)
        self._dropped = 0
        # It needs its own descriptor, since standard error is silenced while MIDI libraries start.
        self._stream = os.fdopen(os.dup(sys.stderr.fileno()), "w", errors="replace")
        self._thread = threading.Thread(target=self._write, name="log", daemon=True)
        self._thread.start()

    def msg(self, line: str) -> None:
        try:
            self._lines.put_nowait(line)
        except queue.Full:
            self._dropped += 1

    debug = info = warning = error = critical = msg

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(None)
        self._thread.join(1)

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                print(line, file=self._stream, flush=True)
            if self._dropped and self._lines.empty():
                dropped, self._dropped = self._dropped, 0
                structlog.get_logger().warning("log lines were dropped", count=dropped)


def _make_printable(_: WrappedLogger, __: str, event: EventDict) -> EventDict:
    return {key: printable(text) if isinstance(text, str) else text for key, text in event.items()}


def configure(verbose: bool) -> _Writer:
    writer = _Writer()
    ending: list[Processor] = [structlog.processors.JSONRenderer()]
    if sys.stderr.isatty():
        ending = [structlog.dev.ConsoleRenderer()]
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            _make_printable,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            *ending,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(
            logging.DEBUG if verbose else logging.INFO
        ),
        logger_factory=lambda *_: writer,
    )
    return writer


def silence() -> None:
    """Turns logging off, for commands that run the daemon's code in their own process."""
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
