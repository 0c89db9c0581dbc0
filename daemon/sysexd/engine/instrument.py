"""A configured instrument: its driver, its port and what is known of it."""

from functools import cached_property
from typing import Any, Literal

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.capabilities import Items
from sysex_protocols.instrument.gaps import Gaps, gaps_of
from sysex_protocols.instrument.items import Mode
from sysex_protocols.models.catalog import make_driver

from ..config.instrument_config import InstrumentConfig
from .activity import Activity
from .instrument_state import InstrumentState
from .jobs import set_aside
from .port import Port
from .turn import Turn

#: `absent`: no port. `off`: a port, but no answer. `connected`: a port, and nothing was asked.
Presence = Literal["absent", "off", "on", "connected"]


class Instrument:
    def __init__(self, config: InstrumentConfig, port: Port, state: InstrumentState) -> None:
        self.name = config.name
        self.config = config
        self.port = port
        self.state = state
        self.driver = make_driver(config.model, config.options)
        #: Its history has moved, so work that began now would be filed under the wrong name.
        self.is_set_aside = False

    @cached_property
    def gaps(self) -> Gaps:
        return gaps_of(self.driver)

    def require_current(self) -> None:
        if self.is_set_aside:
            raise set_aside()

    @property
    def items(self) -> Items[Any]:
        """Its driver as `Items`. It fails for an instrument that can never be read."""
        return self.driver.require(Items)

    def turn(
        self,
        activity: Activity | None = None,
        *,
        background: bool = False,
        refresh: bool = True,
        must_hear: bool = False,
    ) -> Turn:
        self.require_current()
        return Turn(
            self.port,
            self.config.link,
            activity,
            driver=self.driver,
            background=background,
            refresh=refresh,
            needs_input=must_hear or self.driver.access.can_be_asked,
        )

    def mode(self, asked: Mode | None) -> Mode:
        if asked not in (None, *self.driver.modes):
            raise SysexError(
                "invalid-value",
                f"The {self.config.model.name} has no {asked} mode here. Leave out `mode`.",
            )
        return asked or self.config.table.mode or self.driver.modes[0]
