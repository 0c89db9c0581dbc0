"""One try at a goal on one instrument: what planning, writing and recording it share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sysex_protocols.errors import Note, SysexError
from sysex_protocols.instrument.driver import AnyDriver
from sysex_protocols.instrument.items import Item, Mode, Slots, in_order
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.job import Job
from ..engine.turn import Turn
from ..reads.reader import Reader
from .result import Result

#: What does not read back is written again with each of these gaps, in seconds.
SLOWER_GAPS = (0.05, 0.25, 0.7)


@dataclass(frozen=True)
class Options:
    mode: Mode | None = None
    dry_run: bool = False
    read_twice: bool = False
    #: Even if the memory looks like another instrument's.
    accept_unit: bool = False
    #: Even if the rest of a bank that cannot be read was last known long ago.
    accept_old_bank: bool = False
    #: Nothing is read or saved first.
    unsaved: bool = False


@dataclass
class Attempt:
    core: Core
    instrument: Instrument
    options: Options
    job: Job
    turn: Turn
    reader: Reader
    result: Result
    gap: float
    #: What it has read, or has sent where nothing can be read. A write takes its slots out.
    known: dict[str, Item | None] = field(default_factory=dict)
    #: Slots outside the plan that its writes have changed, with what they held before.
    damaged: dict[str, Item | None] = field(default_factory=dict)
    has_sent: bool = False
    #: False once something has been sent that did not, or cannot, read back.
    is_confirmed: bool = True
    #: Nothing has been sent since it last looked at all that a write could have hit.
    is_certain: bool = True

    @property
    def driver(self) -> AnyDriver:
        return self.instrument.driver

    @property
    def mode(self) -> Mode:
        return self.instrument.mode(self.options.mode)

    def can_read(self, item_id: str) -> bool:
        return self.driver.kind(item_id).readable

    def readable(self, item_ids: Iterable[str]) -> list[str]:
        return in_order(self.driver.kinds, filter(self.can_read, item_ids))

    async def read(self, item_ids: Sequence[str], phase: str, insist: bool = False) -> Slots:
        """Reads these slots, and fails unless each is read or found empty."""
        items = await self.reader.everything(item_ids, phase, insist=insist)
        found = {item_id: items.get(item_id) for item_id in item_ids}
        self.known |= found
        return found

    async def look_at(self, item_ids: Sequence[str], phase: str) -> Slots:
        """Reads these slots, and leaves out those that cannot be read at present."""
        reading = await self.reader.what_it_can(item_ids, phase)
        answered = (each for each in item_ids if each not in reading.missed)
        found = {item_id: reading.items.get(item_id) for item_id in answered}
        self.known |= found
        return found

    def about_to_write(self, item_ids: Iterable[str]) -> None:
        self.result.in_doubt = list(item_ids)
        self.has_sent, self.is_certain = True, False
        for item_id in self.result.in_doubt:
            self.known.pop(item_id, None)

    def gaps(self) -> Iterator[float]:
        """Gives a gap for each try, ever longer. Later writes begin with the last one tried."""
        slower = [gap for gap in SLOWER_GAPS if gap > 1.2 * self.gap] or [2 * self.gap]
        for gap in (self.gap, *slower):
            self.gap = gap
            yield gap

    def report_gap(self) -> None:
        if self.gap > self.driver.gap:
            self.result.gap_ms = gap = round(self.gap * 1000)
            text = f"It read back right only after a slower try, with {gap} ms between messages."
            self.job.warn(Note("slower-gap", text, [remedy("set-config", key="gap_ms", value=gap)]))

    def failure_to_verify(self, what: str, changed: bool | None, **details: Any) -> SysexError:
        """Words a failed read-back. `changed` is None if nothing could be compared with before."""
        cause, remedies = "read-back-differs", []
        if changed is None:
            verdict = "If it held that before, write protect may be on."
        elif changed:
            verdict = "The instrument does take writes, so it is not protected as a whole."
        else:
            cause, remedies = "write-ignored", [remedy("use-alsa")]
            verdict = (
                "All that was read back is as it was before. Likely causes: write protect is on, "
                f"or the interface drops long messages. {self.driver.panel_advice}"
            )
        summary = f"{what} {verdict}".rstrip()
        return SysexError("verify-failed", summary, cause=cause, remedies=remedies, **details)


def items_in(slots: Slots) -> dict[str, Item]:
    return {item_id: item for item_id, item in slots.items() if item is not None}
