"""An instrument is a list of items, such as `rhythm/1`, `patch/128` and `system`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ..errors import SysexError, suggest

Mode = Literal["handshake", "one-way"]
WritePolicy = Literal["always", "on-request", "whole", "never"]

_SELECTOR = re.compile(r"([a-z][a-z0-9-]*)(?:/(?:\*|([0-9]{1,6})(?:-([0-9]{1,6}))?))?")


@dataclass(frozen=True, slots=True)
class Item:
    """Two items are equal when writing either would leave the same memory."""

    id: str
    data: bytes
    #: What else its family needs to put `data` back exactly.
    form: Mapping[str, str] = field(default_factory=dict)
    name: str = field(default="", compare=False)
    data_type: int | None = field(default=None, compare=False)


class Entry(NamedTuple):
    """What is known of an item before it is fetched. A size of 0 is unknown."""

    id: str
    size: int = 0
    name: str = ""
    #: Finding it empty would be costly or surprising, so no short cut may be taken to that.
    insist: bool = False


@dataclass(frozen=True, slots=True)
class Kind:
    name: str
    #: None for a kind that is one item and has no slot number.
    count: int | None
    #: Part of a full backup.
    default: bool = True
    #: Can be asked for, and so saved before a restore and verified after it.
    readable: bool = True
    #: `on-request` only when named; `whole` only when named, all slots, and nothing else.
    write: WritePolicy = "always"
    #: Items move between slots and kinds of one format. Without a format they stay put.
    format: str = ""
    #: The format is the same on other models.
    portable: bool = False
    #: Lost at power-off.
    temporary: bool = False
    #: Slot numbers that do not exist.
    holes: tuple[int, ...] = ()

    def ids(self) -> list[str]:
        if self.count is None:
            return [self.name]
        return [
            f"{self.name}/{slot}" for slot in range(1, self.count + 1) if slot not in self.holes
        ]

    def holds(self, item_id: str) -> bool:
        name, _, slot = item_id.partition("/")
        if name != self.name or self.count is None:
            return item_id == self.name
        return slot.isdecimal() and 1 <= int(slot) <= self.count and int(slot) not in self.holes


def kind_of(item_id: str) -> str:
    return item_id.partition("/")[0]


def slot_of(item_id: str) -> int:
    return int(item_id.partition("/")[2] or 1)


def select(kinds: Sequence[Kind], selectors: Iterable[str] | None) -> list[str]:
    """The items meant by selectors like `patch` and `patch/1-16`, in the instrument's order.

    None means those of a full backup.
    """
    if selectors is None:
        return [item_id for kind in kinds if kind.default for item_id in kind.ids()]
    by_name = {kind.name: kind for kind in kinds}
    chosen = {item_id for text in set(selectors) for item_id in _expand(text, by_name)}
    return [item_id for kind in kinds for item_id in kind.ids() if item_id in chosen]


def select_among(
    kinds: Sequence[Kind], selectors: Iterable[str], known: Sequence[str]
) -> list[str]:
    """Like `select`, where `known` items may have more slots than the model file says."""
    highest: dict[str, int] = {}
    for item_id in known:
        highest[kind_of(item_id)] = max(slot_of(item_id), highest.get(kind_of(item_id), 0))
    widened = [
        replace(kind, count=kind.count and max(kind.count, highest.get(kind.name, 0)))
        for kind in kinds
    ]
    return select(widened, selectors)


def _expand(selector: str, kinds: Mapping[str, Kind]) -> list[str]:
    match = _SELECTOR.fullmatch(selector.strip().lower())
    if match is None:
        raise SysexError(
            "unknown-item",
            f"{selector[:60]!r} does not name items. Write KIND, KIND/3 or KIND/1-16, "
            f"with one of these kinds: {', '.join(kinds)}.",
        )
    name, first, last = match.groups()
    if name == "temporary" and (temporary := [kind for kind in kinds.values() if kind.temporary]):
        return [item_id for kind in temporary for item_id in kind.ids()]
    if name not in kinds:
        raise SysexError("unknown-item", f"There are no '{name}' items. {suggest(name, kinds)}")
    kind = kinds[name]
    if first is None:
        return kind.ids()
    if kind.count is None:
        raise SysexError("unknown-item", f"'{name}' has no slots. Write just '{name}'.")
    low, high = int(first), int(last or first)
    if not 1 <= low <= high <= kind.count:
        raise SysexError(
            "unknown-item", f"'{match[0]}' is out of range. The slots are {name}/1-{kind.count}."
        )
    if low == high and low in kind.holes:
        raise SysexError(
            "unknown-item", f"There is no {match[0]}. `sysexd models` lists the items."
        )
    return [f"{name}/{slot}" for slot in range(low, high + 1)]


def in_order(kinds: Sequence[Kind], item_ids: Iterable[str]) -> list[str]:
    rank = {kind.name: index for index, kind in enumerate(kinds)}
    return sorted(item_ids, key=lambda each: (rank.get(kind_of(each), len(rank)), slot_of(each)))


def compact(item_ids: Iterable[str]) -> list[str]:
    """The same items as few selectors: `patch/1`, `patch/2` and `patch/3` become `patch/1-3`."""
    runs: list[list[str]] = []
    for item_id in item_ids:
        if runs and item_id == f"{kind_of(runs[-1][-1])}/{slot_of(runs[-1][-1]) + 1}":
            runs[-1].append(item_id)
        else:
            runs.append([item_id])
    return [run[0] if len(run) == 1 else f"{run[0]}-{slot_of(run[-1])}" for run in runs]


def expand(selectors: Iterable[str]) -> list[str]:
    """The inverse of `compact`."""
    item_ids = []
    for selector in selectors:
        kind, _, slots = selector.partition("/")
        first, _, last = slots.partition("-")
        if last:
            item_ids += [f"{kind}/{slot}" for slot in range(int(first), int(last) + 1)]
        else:
            item_ids.append(selector)
    return item_ids
