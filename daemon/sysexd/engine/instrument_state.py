"""The state of an instrument's backups."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar

import structlog

from sysex_protocols.errors import Note, SysexError

from ..store import Store
from ..store.operations import Operation

log = structlog.get_logger()

T = TypeVar("T")

#: Like cron, sysexd sits out a clock set back by less than this, rather than repeat a run.
CLOCK_TOLERANCE = 3 * 3600


@dataclass
class InstrumentState:
    """What `status` shows, kept in memory so that asking never waits for the store."""

    first_seen: float
    last_good: float | None = None
    #: The same moment on the event loop's clock, if it was since the daemon started.
    last_good_steady: float | None = None
    latest: int | None = None
    #: Snapshots that wait for the owner to release them.
    held: list[int] = field(default_factory=list)
    last_problem: Note | None = None
    #: Oldest first; and the ids of those that are being written at this moment.
    unfinished: list[Operation] = field(default_factory=list)
    running: set[int] = field(default_factory=set)
    #: Counts writes, so that a backup which gave way can tell that it is stale.
    writes: int = 0
    mirror_problem: Note | None = None
    #: The last update of its mirror, which may hang for ever.
    mirroring: Future[Any] | None = None

    def correct_for_clock(self, wall: float, steady: float) -> None:
        """Moves times back with the clock, or else a backup would never become overdue."""
        self.first_seen = min(self.first_seen, wall)
        if self.last_good_steady is not None and self.is_in_the_future(wall):
            self.last_good = wall - (steady - self.last_good_steady)

    def is_in_the_future(self, wall: float) -> bool:
        return self.last_good is not None and self.last_good > wall + CLOCK_TOLERANCE


def read_state(store: Store, name: str, now: float) -> InstrumentState:
    def read(work: Callable[[], T], otherwise: T) -> T:
        """Gives `otherwise` if the store fails, since backups must be tried all the same."""
        try:
            return store.database.guarded(work)
        except SysexError as error:
            log.error("trouble with the store", instrument=name, error=error.message)
            store.database.problem_note = error.note
            return otherwise

    latest = read(lambda: store.snapshots.latest(name), None)
    readings: list[float] = read(lambda: store.snapshots.whole_readings(name), [])
    credible = [time for time in readings if 0 < time <= now + CLOCK_TOLERANCE]
    # Failing those, a time in the future counts, as long as a date can be made of it.
    possible = [time for time in readings if 0 < time < 2**37]
    return InstrumentState(
        read(lambda: store.job_history.first_seen(name, now), now),
        last_good=max(credible or possible, default=None),
        latest=latest.id if latest else None,
        held=read(lambda: [snapshot.id for snapshot in store.snapshots.held(name)], []),
        unfinished=read(lambda: store.operations.unfinished(name), []),
    )
