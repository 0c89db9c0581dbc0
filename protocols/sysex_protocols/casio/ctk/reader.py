"""Reading a set, or finding that there is none, whichever way the keyboard says so.

Every slot is requested, whatever the directory says. An empty packet or a bare EOD says "empty"
in words. Silence and RJC say it only if they come twice, and the directory does not object.
"""

from functools import partial

from ...errors import SysexError
from ...instrument.agreement import agreed_item
from ...instrument.items import Entry, Item, Mode, kind_of
from ...sessions.retry import Unopened
from ...sessions.session import CUT, Damage, Flush, Send, Session, overhearing, pause
from ..common import PACKET, Address, CasioDriver
from ..retry import recover, with_retries
from . import messages, sessions
from .directory import Directory
from .image import Collector
from .messages import BULK, Action
from .model import CtkModel

# Waiting in full at some 480 silent slots would take half an hour.
BRIEF_WAIT = 0.3
# A second request only covers the loss of the first, so it gets less time.
SECOND_WAIT = 0.125
# More silent slots than this are the keyboard's habit, and not lost requests.
_FEW_SILENCES = 8


class Fetcher:
    """Reads sets for one job, and learns the keyboard's habits as it goes."""

    def __init__(self, driver: CasioDriver[CtkModel], directory: Directory) -> None:
        self._driver = driver
        self._directory = directory
        self.habits = sessions.Habits(
            driver.timeout(sessions.REPLY_TIMEOUT), driver.timeout(sessions.FIRST_TIMEOUT)
        )
        self.empties_are_silent = False
        self._kinds_tried: set[str] = set()
        self._kinds_that_say_empty: set[str] = set()
        #: Slots taken for empty after a brief silence, and how long each request was given.
        self._hurried: dict[str, list[float]] = {}
        #: Hurried slots of which only the second request proved too brief.
        self._asked_once: set[str] = set()
        #: Slots whose packet came after all, or ought to have.
        self._late: set[str] = set()
        #: Slots taken for empty without a word from the directory.
        self._unexplained: set[str] = set()
        #: Slots that were silent, and have not been insisted on.
        self._silent: set[str] = set()

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        session = self._read(entry.id, mode, entry.insist or entry.id in self._late)
        self._hurried.pop(entry.id, None)
        self._late.discard(entry.id)
        self._unexplained.discard(entry.id)
        self._silent.discard(entry.id)
        return overhearing(session, self._hear) if self._hurried else session

    def second_thoughts(self) -> Session[list[str]]:
        if self._hurried:
            yield from overhearing(pause(self.habits.first_timeout), self._hear)
        if self._kinds_that_say_empty and len(self._silent) <= _FEW_SILENCES:
            # Silence is not how it says "empty", and its directory may have missed a selection.
            self._late |= self._silent
        latency = self.habits.latency
        again = {each for each, waits in self._hurried.items() if min(waits) < latency}
        self._asked_once = {each for each in again if self._hurried[each][0] >= latency}
        again |= self._late | set(filter(self._ought_to_answer, self._unexplained))
        if not again:
            self._hurried.clear()
        return list(again)

    def _hear(self, frame: bytes) -> None:
        header = None if frame == CUT else messages.header(frame)
        if header is not None and header.action in BULK:
            item_id = self._driver.item_at(Address.decode(header.address))
            if item_id in self._hurried:
                self._late.add(item_id)

    def _read(self, item_id: str, mode: Mode, insist: bool) -> Session[Item | None]:
        got = yield from self._fetch(item_id, mode, insist)
        if got is not None and not got.length and (not got.packets or not got.is_as_documented):
            # A bare EOD is also what a set looks like whose only packet was lost.
            got = yield from self._fetch(item_id, mode, insist)
            if got is not None and got.length:
                yield Damage(f"{item_id} seemed empty at first")
        if got is None:
            return None
        if not got.length:
            self._kinds_that_say_empty.add(kind_of(item_id))
            return None

        said = yield from self._directory.describe(item_id, got.length)

        def as_item(collector: Collector | None) -> Item | None:
            if collector is None or not collector.length:
                return None
            return collector.image().item(item_id, said.name, said.data_type)

        def again() -> Session[Item | None]:
            return as_item((yield from self._fetch(item_id, mode, insist=True)))

        item = as_item(got)
        if said.fits(got.length) and got.is_as_documented:
            return item
        # With no size to check against, only another read can show a lost packet.
        agreed = partial(agreed_item, self._driver, again, item_id)
        item = yield from agreed([item])
        # In one-way mode the first or the last may go without a sign, and twice alike.
        if mode == "one-way" and (got.length % PACKET == 0 or not got.is_as_documented):
            item = yield from agreed_item(self._driver, agreed, item_id, [item])
        return item

    def _fetch(self, item_id: str, mode: Mode, insist: bool) -> Session[Collector | None]:
        """Requests a set. It gives None for silence or RJC, if nothing says that there is one."""
        waits = self._waits(item_id, insist)
        claimed = silent = None
        for number, wait in enumerate(waits):
            yield Flush()
            try:
                got = yield from self._attempt(item_id, mode, wait)
            except Unopened as blank:
                if number:
                    continue
                silent = blank.kind == "timeout"
                claimed = yield from self._directory.claims(item_id)
                if not claimed and not (claimed is None and self._ought_to_answer(item_id)):
                    continue
                if silent and wait < self.habits.first_timeout:
                    yield from pause(self.habits.first_timeout)
                    yield Send(messages.control(Action.RJC, self._driver.address(item_id)))
                yield from recover(blank)
            except SysexError as error:
                yield from recover(error)
            else:
                if number:
                    yield Damage("a request had to be repeated")
                return got
            attempt = partial(self._attempt, item_id, mode, self.habits.first_timeout)
            return (yield from with_retries(attempt, f"Reading {item_id}", failures=1))
        if silent:
            self.empties_are_silent = True
        if silent and min(waits) < self.habits.first_timeout:
            self._hurried[item_id] = waits
        if silent and not insist:
            self._silent.add(item_id)
        if claimed is None:
            self._unexplained.add(item_id)
        return None

    def _attempt(self, item_id: str, mode: Mode, wait: float) -> Session[Collector]:
        collector = Collector()
        address = self._driver.address(item_id)
        yield from sessions.receive_set(address, mode, self.habits, collector, wait)
        return collector

    def _waits(self, item_id: str, insist: bool) -> list[float]:
        """Gives the seconds to wait after each request, before a slot is taken for empty."""
        full = self.habits.first_timeout
        brief, second = (
            min(full, max(least, 1.25 * self.habits.latency)) for least in (BRIEF_WAIT, SECOND_WAIT)
        )
        # Players fill the first slot first, so that is where a slow kind would show.
        first_of_its_kind = kind_of(item_id) not in self._kinds_tried
        self._kinds_tried.add(kind_of(item_id))
        asked_once = item_id in self._asked_once
        self._asked_once.discard(item_id)
        if insist:
            return [full, brief, brief]
        if not self.empties_are_silent:
            return [full, brief]
        if asked_once:
            return [second]
        patient = first_of_its_kind or self._driver.options.timeout_ms is not None
        return [full if patient else brief, second]

    def _ought_to_answer(self, item_id: str) -> bool:
        """Whether an empty slot of this kind is known to say so, and not to be silent.

        Where the number of slots is a guess, a slot may be silent because it does not exist.
        """
        return kind_of(item_id) in self._kinds_that_say_empty and not self._driver.model.ask_counts
