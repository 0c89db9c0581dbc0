"""Tells from a file's content alone which models it is for, and finds its sounds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from ..decoder import Decoder
from ..errors import SysexError, plural
from ..instrument.assembly import Findings, Message
from ..instrument.capabilities import NativeFiles
from ..instrument.driver import AnyDriver
from ..instrument.items import Item, Pair, kind_of
from ..interruption import interruptible
from ..models.catalog import Catalog
from . import reader

#: The models and kinds that take a sound, each with whether it is in a sibling's format there.
_Claims = tuple[tuple[Pair, bool], ...]

# This many bytes of a message decide which models it may be for.
_HEAD = 9
# This many bytes, with the message's length, decide which of those models it fits.
_SIGNATURE = 7
_MOST_VERDICTS = 2000
# Sounds are indexed by this many bytes at each end, to find one that is a part of another.
_END = 16


@dataclass
class Recognised:
    #: Each sound once, with all the models and kinds that take it.
    sounds: list[tuple[Item, tuple[Pair, ...]]] = field(default_factory=list)
    #: Why there is no sound, or what was left out.
    problem: str = ""


class _Reading(NamedTuple):
    """What one model makes of a file."""

    driver: AnyDriver
    items: list[Item]
    findings: Findings


class Recogniser:
    """Finds the sounds in files, and the models that take them.

    Trying every sibling is slow, so files of one shape share the first one's verdict.
    """

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._drivers = [each for each in catalog.drivers() if each.model.family != "generic"]
        self._natives = [each for each in self._drivers if isinstance(each, NativeFiles)]
        self._owners = lru_cache(4096)(self._find_owners)
        self._verdicts: dict[object, tuple[AnyDriver, dict[str, tuple[Pair, ...]]]] = {}

    def recognise(
        self, data: bytes, report: Callable[[float], None] = lambda _: None
    ) -> Recognised:
        """Finds the sounds in one file, telling `report` what share of the work is done."""
        try:
            reader.check_size(len(data), data)
            return self._as_native(data) or self._as_messages(data, report)
        except SysexError as error:
            return Recognised(problem=error.message)
        except MemoryError:
            return Recognised(problem="It holds more sounds than fit in memory at once. Split it.")

    def _as_native(self, data: bytes) -> Recognised | None:
        found = [(each, item) for each in self._natives if (item := each.from_native(data))]
        if not found:
            return None
        driver, sound = found[0]
        driver.validate(sound)
        pairs = tuple((each.model.id, kind_of(item.id)) for each, item in found)
        return Recognised([(sound, pairs)])

    def _as_messages(self, data: bytes, report: Callable[[float], None]) -> Recognised:
        framing = Findings()
        messages = reader.sysex_messages(reader.read(data), framing)
        signature = frozenset((each.data[:_SIGNATURE], len(each.data)) for each in messages)
        if (verdict := self._verdicts.get(signature)) and not framing.problems:
            known_driver, pairs = verdict
            reading = _read(known_driver, messages, framing)
            if _is_clean(reading) and all(kind_of(item.id) in pairs for item in reading.items):
                distinct = {item.data: item for item in reversed(reading.items)}
                return Recognised([(i, pairs[kind_of(i.id)]) for i in reversed(distinct.values())])
        heads = {each.data[:_HEAD] for each in messages}
        owners = {driver for head in interruptible(heads) for driver in self._owners(head)}

        def tried() -> Iterator[_Reading]:
            candidates = [driver for driver in self._drivers if driver in owners]
            for done, driver in enumerate(candidates, 1):
                yield _read(driver, messages, framing)
                report(done / (len(owners) + 1))

        readings = sorted(_sharing_items(tried()), key=_rank)
        sounds, winners = _merge(readings)
        if len(winners) == 1 and _is_clean(winners[0]):
            self._remember(signature, winners[0].driver, sounds)
        return Recognised(
            sounds, self._problem(messages, winners or readings[:1], framing, bool(sounds))
        )

    def _find_owners(self, head: bytes) -> list[AnyDriver]:
        return [each for each in self._drivers if each.owns(head)]

    def _remember(
        self, signature: object, driver: AnyDriver, sounds: list[tuple[Item, tuple[Pair, ...]]]
    ) -> None:
        by_kind = {kind_of(item.id): pairs for item, pairs in sounds}
        if all(by_kind[kind_of(item.id)] == pairs for item, pairs in sounds):
            if len(self._verdicts) >= _MOST_VERDICTS:
                self._verdicts.clear()
            self._verdicts[signature] = driver, by_kind

    def _problem(
        self, messages: list[Message], readings: list[_Reading], framing: Findings, any_sound: bool
    ) -> str:
        """Describes what none of these readings could take. Gives "" if nothing is wrong."""
        left = [{f.offset: f for f in each.findings.listed if f.problem} for each in readings]
        foreign = [
            {each.offset for each in reading.findings.foreign}
            for reading in interruptible(readings)
        ]
        untaken = [problems.keys() | others for problems, others in zip(left, foreign, strict=True)]
        offsets = sorted(set.intersection(*untaken)) if untaken else []
        damage = [each[at] for at in offsets for each in left if at in each]
        if not damage:
            damage = [each for each in framing.listed if each.problem]
        if damage:
            more = f", and {len(damage) - 1} more" if len(damage) > 1 else ""
            return f"At offset {damage[0].offset}: {damage[0].message}{more}."
        first = offsets[:1]
        unclaimed = [each for each in messages if not readings or each.offset in first]
        if unclaimed:
            whose = Decoder(self._catalog).explain(unclaimed[0].data).model or "any instrument"
            count = plural(len(offsets) or len(messages), "message")
            return f"{count} that no model takes as a sound; the first is for {whose}."
        if any_sound:
            return ""
        return "It holds no sound." if messages else "It holds no SysEx."


def _read(driver: AnyDriver, messages: Sequence[Message], framing: Findings) -> _Reading:
    findings = Findings(list(framing.listed), framing.unlisted, framing.problems)
    return _Reading(driver, driver.assemble(messages, findings), findings)


def _sharing_items(readings: Iterator[_Reading]) -> Iterator[_Reading]:
    """Makes each reading share equal data with the one before it.

    Siblings read most files alike, and a large one must not be in memory once for each.
    """
    earlier: list[Item] = []
    for reading in readings:
        for at, (old, new) in enumerate(zip(earlier, interruptible(reading.items), strict=False)):
            if old.data == new.data:
                reading.items[at] = old if old == new else replace(new, data=old.data)
        earlier = reading.items or earlier
        yield reading


def _is_clean(reading: _Reading) -> bool:
    return not (reading.findings.problems or reading.findings.foreign)


def _rank(reading: _Reading) -> tuple[int, ...]:
    """Gives a sort key that puts the best reading first."""
    driver, items, findings = reading
    return (
        -sum(len(item.data) for item in items),
        sum(bool(driver.sibling_format(item)) for item in items[:64]),
        len(findings.foreign),
        findings.problems,
        driver.model.name != driver.model.series,
    )


def _merge(
    readings: Sequence[_Reading],
) -> tuple[list[tuple[Item, tuple[Pair, ...]]], list[_Reading]]:
    """Gives the sounds, and the readings that they come from. `readings` has the best first."""
    sounds: dict[bytes, tuple[Item, _Claims]] = {}
    by_end: dict[bytes, list[bytes]] = {}
    winners = []
    for reading in readings:
        new = []
        for item in interruptible(reading.items):
            # A lesser sibling finds a part of the same sound, such as a voice without its extras.
            wholes = (whole for end in _ends(item.data) for whole in by_end.get(end, ()))
            if item.data in sounds or not any(item.data in whole for whole in wholes):
                if item.data not in sounds:
                    new.append(item.data)
                first, claims = sounds.get(item.data, (item, ()))
                pair = reading.driver.model.id, kind_of(item.id)
                borrowed = bool(reading.driver.sibling_format(item))
                sounds[item.data] = first, _with_claim(claims, pair, borrowed)
        for data in new:
            for end in _ends(data):
                by_end.setdefault(end, []).append(data)
        if new:
            winners.append(reading)
    return [(item, _own_first(claims)) for item, claims in sounds.values()], winners


# These two are cached, so that a file's many sounds share one tuple.
@lru_cache(1024)
def _with_claim(claims: _Claims, pair: Pair, borrowed: bool) -> _Claims:
    return tuple((dict(claims) | {pair: borrowed}).items())


@lru_cache(1024)
def _own_first(claims: _Claims) -> tuple[Pair, ...]:
    return tuple(pair for pair, _ in sorted(claims, key=lambda claim: claim[1]))


def _ends(data: bytes) -> Iterator[bytes]:
    return iter((data[:_END], data[-_END:]))
