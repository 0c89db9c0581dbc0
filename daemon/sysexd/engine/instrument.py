"""A configured instrument: its driver, its port and what is known of it."""

from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Literal

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.capabilities import Items
from sysex_protocols.instrument.items import Mode
from sysex_protocols.models.catalog import make_driver

from ..config import InstrumentConfig
from ..store.journal import RestoreRecord
from .activity import Activity
from .port import Port
from .turn import Turn

#: `absent`: no port. `off`: a port, but no answer. `connected`: a port, and nothing was asked.
Presence = Literal["absent", "off", "on", "connected"]

#: Like cron, sysexd sits out a clock set back by less than this, rather than repeat a run.
CLOCK_TOLERANCE = 3 * 3600


@dataclass
class Standing:
    """What `status` shows, kept in memory so that asking never waits for the store."""

    first_seen: float
    last_good: float | None = None
    #: The same moment on the event loop's clock, if it was since the daemon started.
    last_good_steady: float | None = None
    latest: int | None = None
    #: Snapshots that wait for the owner to release them.
    held: list[int] = field(default_factory=list)
    last_problem: str = ""
    unfinished: RestoreRecord | None = None
    #: Counts writes, so that a backup which gave way can tell that it is stale.
    writes: int = 0
    #: When memory that cannot be read was last received or sent, on the event loop's clock.
    known_at: dict[str, float] = field(default_factory=dict)
    mirror_problem: str = ""
    #: The last update of its mirror, which may hang for ever.
    mirroring: Future[Any] | None = None

    def correct_for_clock(self, wall: float, steady: float) -> None:
        """Times from before the clock was set back would keep a backup from ever being overdue."""
        self.first_seen = min(self.first_seen, wall)
        if self.last_good_steady is not None and self.is_in_the_future(wall):
            self.last_good = wall - (steady - self.last_good_steady)

    def is_in_the_future(self, wall: float) -> bool:
        return self.last_good is not None and self.last_good > wall + CLOCK_TOLERANCE


class Instrument:
    def __init__(self, config: InstrumentConfig, port: Port, standing: Standing) -> None:
        self.name = config.name
        self.config = config
        self.port = port
        self.standing = standing
        self.driver = make_driver(config.model, config.options)

    @property
    def items(self) -> Items[Any]:
        """Its driver, for work that asks the instrument for its items."""
        return self.driver.require(Items)

    def turn(
        self,
        activity: Activity | None = None,
        *,
        background: bool = False,
        refresh: bool = True,
        must_hear: bool = False,
    ) -> Turn:
        return Turn(
            self.port,
            self.config.link,
            activity,
            background=background,
            refresh=refresh,
            needs_input=must_hear or self.driver.can_answer,
        )

    def mode(self, asked: Mode | None) -> Mode:
        if asked not in (None, *self.driver.modes):
            raise SysexError(
                "invalid-value",
                f"The {self.config.model.name} has no {asked} mode here. Leave out `mode`.",
            )
        return asked or self.config.table.mode or self.driver.modes[0]

    @property
    def can_back_up(self) -> bool:
        return self.driver.unattended
