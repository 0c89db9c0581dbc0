"""The one runner that drives every family's sessions."""

import asyncio
from contextlib import suppress

import structlog

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.sessions.session import (
    Cancelled,
    Clock,
    Damage,
    Flush,
    Listen,
    Notice,
    Report,
    Send,
    Session,
    T,
)

from .activity import Activity
from .link import Link

log = structlog.get_logger()


async def run(session: Session[T], link: Link, byte_seconds: float, activity: Activity) -> T:
    answer: bytes | None = None
    deadline = 0.0
    try:
        while True:
            step = session.send(answer)
            answer = None
            if isinstance(step, Send):
                await link.send(step, byte_seconds)
            elif isinstance(step, Listen):
                if step.timeout is not None:
                    deadline = link.deadline(step.timeout)
                answer = await link.receive(deadline, step.patience, step.selects)
            elif isinstance(step, Report):
                activity.report(step)
            elif isinstance(step, Flush):
                await link.ready()
                link.forget()
            elif isinstance(step, Clock):
                step.now = link.deadline(0)
                step.unseen_byte_time = 0 if link.transport.shows_unfinished else byte_seconds
            elif isinstance(step, Damage):
                link.damaged = True
                log.debug("link damage", reason=step.reason)
            elif isinstance(step, Notice):
                activity.warn(Note(step.cause, step.text, list(step.remedies)))
    except StopIteration as finished:
        result: T = finished.value
        return result
    except asyncio.CancelledError:
        await _say_goodbye(session, link, byte_seconds)
        raise
    finally:
        session.close()


async def _say_goodbye(session: Session[T], link: Link, byte_seconds: float) -> None:
    """Lets a cancelled session tell the instrument so."""
    with suppress(Cancelled, StopIteration, SysexError):
        step = session.throw(Cancelled())
        while isinstance(step, Send):
            await link.send(step, byte_seconds)
            step = next(session)
