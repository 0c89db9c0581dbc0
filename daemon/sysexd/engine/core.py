"""The parts that all of the daemon's work shares."""

import time
import warnings
from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from functools import cache
from typing import TYPE_CHECKING

import tzlocal

from ..config.config_file import Config
from ..store import Store
from ..system import threads
from .events import Events
from .jobs import Jobs

if TYPE_CHECKING:
    from ..writes.request import ShownPlan


class Core:
    def __init__(
        self,
        config: Config,
        store: Store,
        clock: Callable[[], float] = time.time,
        zone: tzinfo | None = None,
        detach: threads.Detach = threads.detach,
    ) -> None:
        self.config = config
        self.store = store
        #: Wall-clock time, which may jump. Intervals use the event loop's clock instead.
        self.clock = clock
        self.zone = zone or _local_zone()
        self.detach = detach
        self.crashes = threads.Crashes()
        self.events = Events(self.crashes.note)
        self.jobs = Jobs(store, self.events, clock)
        #: The plans that dry runs have shown, oldest first, by their ids.
        self.plans: dict[str, ShownPlan] = {}

    def local(self, timestamp: float) -> datetime:
        return datetime.fromtimestamp(timestamp, self.zone)


def moment(timestamp: float | None) -> datetime | None:
    return None if timestamp is None else datetime.fromtimestamp(timestamp, UTC)


@cache
def _local_zone() -> tzinfo:
    try:
        # It warns on standard error where no zone is set, and then rightly gives UTC.
        with warnings.catch_warnings(action="ignore"):
            return tzlocal.get_localzone()
    except (LookupError, ValueError, OSError):
        # TZ holds a POSIX rule rather than a name, so only today's offset is known.
        return datetime.now().astimezone().tzinfo or UTC
