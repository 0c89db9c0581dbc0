"""When an automatic backup is due. It is told the time, and reads no clock itself."""

import math
from collections import deque
from datetime import datetime, tzinfo
from functools import lru_cache

from cronsim import CronSim

from ..engine.instrument_state import CLOCK_TOLERANCE

FLAP_WINDOW = 3600
FLAP_DELAYS = (0, 0, 0, 60, 120, 300, 600, 1800)
RETRY_DELAYS = (60, 300, 1800, 3600, 6 * 3600)


@lru_cache(maxsize=1024)
def next_run(schedules: tuple[str, ...], after: float, zone: tzinfo) -> float | None:
    start = datetime.fromtimestamp(after, zone)
    # In autumn's repeated hour cronsim answers with the first of two moments, which is past.
    runs = (
        next((time for run in CronSim(schedule, start) if (time := run.timestamp()) > after), None)
        for schedule in schedules
    )
    return min(filter(None, runs), default=None)


class Timetable:
    """`wall` is wall-clock time, which jumps. `steady` is the event loop's, which does not."""

    def __init__(
        self, schedules: tuple[str, ...], on_connect: bool, zone: tzinfo, since: float
    ) -> None:
        self._schedules = schedules
        self._on_connect = on_connect
        self._zone = zone
        self._served_until = since
        self._connected = False
        self._failures = 0
        self._retry_at = -math.inf
        self._starts: deque[float] = deque(maxlen=len(FLAP_DELAYS) - 1)

    def next_scheduled(self, wall: float) -> float | None:
        """In the past if a run was missed. However many were, one backup serves them all."""
        if self._served_until > wall + CLOCK_TOLERANCE:
            self._served_until = wall
        return next_run(self._schedules, self._served_until, self._zone)

    @property
    def failing(self) -> bool:
        return bool(self._failures)

    def appeared(self) -> None:
        self._connected = self._on_connect
        self._retry_at = -math.inf

    def backed_up(self, wall: float) -> None:
        """By whoever's request."""
        self._served_until = wall
        self._connected = False
        self._failures = 0
        self._retry_at = -math.inf

    def started(self, steady: float) -> None:
        self._starts.append(steady)

    def failed(self, steady: float) -> None:
        self._retry_at = steady + RETRY_DELAYS[min(self._failures, len(RETRY_DELAYS) - 1)]
        self._failures += 1

    def due(self, wall: float, steady: float, quiet_at: float = math.inf) -> tuple[str, float]:
        """The next trigger, and the seconds until it. `quiet_at` is when playing will be over."""
        recent = [start for start in self._starts if steady - start < FLAP_WINDOW]
        calm_at = recent[-1] + FLAP_DELAYS[len(recent)] if recent else steady
        waits = [("after-playing", quiet_at - steady)]
        if self._connected:
            waits.append(("on-connect", calm_at - steady))
        if (scheduled := self.next_scheduled(wall)) is not None:
            # Only failures can make a schedule storm.
            waits.append(("schedule", max(scheduled - wall, (calm_at - steady) * self.failing)))
        trigger, wait = min(waits, key=lambda pair: max(pair[1], 0))
        return trigger, max(wait, self._retry_at - steady, 0)
