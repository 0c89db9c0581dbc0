"""The state of an instrument's backups."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import structlog

from sysex_protocols.errors import Note, SysexError

from ..store import Store
from ..store.operations import Operation
from ..store.snapshots import Snapshot

log = structlog.get_logger()

T = TypeVar("T")

#: Like cron, sysexd sits out a clock set back by less than this, rather than repeat a run.
CLOCK_TOLERANCE = 3 * 3600


class Hold(NamedTuple):
    """A snapshot that is kept until its sounds are back, or the owner releases it."""

    snapshot: int
    #: When the instrument was last found to be like it.
    checked: float
    #: A wipe came after it. Otherwise it could not be compared with the next backup.
    for_a_wipe: bool


@dataclass
class InstrumentState:
    """What `status` shows, kept in memory so that asking never waits for the store."""

    first_seen: float
    #: When it was last read whole, which is what the schedule goes by.
    last_read: float | None = None
    #: The same moment on the event loop's clock, if it was since the daemon started.
    last_read_steady: float | None = None
    latest: int | None = None
    #: When such a reading last looked like no wipe, and its snapshot.
    last_good: float | None = None
    last_good_snapshot: int | None = None
    last_good_is_damaged: bool = False
    #: Newest first.
    holds: list[Hold] = field(default_factory=list)
    last_problem: Note | None = None
    #: Oldest first; and the ids of those that are being written at this moment.
    unfinished: list[Operation] = field(default_factory=list)
    running: set[int] = field(default_factory=set)
    #: Counts writes, so that a backup which gave way can tell that it is stale.
    writes: int = 0
    mirror_problem: Note | None = None
    #: The last update of its mirror, which may hang for ever.
    mirroring: Future[Any] | None = None

    def note_reading(self, snapshot: Snapshot, steady: float) -> None:
        self.last_read, self.last_read_steady = snapshot.checked.timestamp(), steady
        self.last_problem = None
        if snapshot.complete:
            self.latest = snapshot.id
        if not snapshot.flagged:
            self.last_good, self.last_good_snapshot = self.last_read, snapshot.id
            self.last_good_is_damaged = False

    def correct_for_clock(self, wall: float, steady: float) -> None:
        """Moves times back with the clock, or else a backup would never become overdue."""
        self.first_seen = min(self.first_seen, wall)
        if self.last_read and self.last_read_steady is not None and is_future(self.last_read, wall):
            error = self.last_read - (wall - (steady - self.last_read_steady))
            self.last_read -= error
            if self.last_good and is_future(self.last_good, wall):
                self.last_good -= error


def is_future(time: float | None, wall: float) -> bool:
    return time is not None and time > wall + CLOCK_TOLERANCE


def read_holds(store: Store, name: str) -> list[Hold]:
    snapshots = store.snapshots
    return [
        Hold(each.id, each.checked.timestamp(), snapshots.wipe_after(each) is not None)
        for each in snapshots.held(name)
    ]


def read_state(store: Store, name: str, model: str, now: float) -> InstrumentState:
    def read(work: Callable[[], T], otherwise: T) -> T:
        """Gives `otherwise` if the store fails, since backups must be tried all the same."""
        try:
            return store.database.guarded(work)
        except SysexError as error:
            log.error("trouble with the store", instrument=name, error=error.message)
            store.database.problem_note = error.note
            return otherwise

    def last_time(only_good: bool) -> float | None:
        times: list[float] = read(lambda: store.snapshots.reading_times(name, only_good), [])
        credible = [time for time in times if time > 0 and not is_future(time, now)]
        # Failing those, a time in the future counts, as long as a date can be made of it.
        return max(credible or [time for time in times if 0 < time < 2**37], default=None)

    state = InstrumentState(
        read(lambda: store.job_history.first_seen(name, now), now),
        last_read=last_time(only_good=False),
        holds=read(lambda: read_holds(store, name), []),
        unfinished=read(lambda: store.operations.unfinished(name), []),
    )
    latest = read(lambda: store.snapshots.latest(name), None)
    state.latest = latest.id if latest else None
    good = read(lambda: store.snapshots.last_good(name), None)
    if good is not None and good.model == model:
        state.last_good_snapshot, state.last_good = good.id, last_time(only_good=True)
        state.last_good_is_damaged = not store.snapshots.salvage(good.id).whole
    return state
