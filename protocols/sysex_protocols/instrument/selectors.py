"""The items that people mean by `patch`, `patch/1-16` or a panel's label."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..errors import SysexError, suggest
from ..remedies import remedy
from . import labels
from .items import Kind, kind_of, slot_of

_SELECTOR = re.compile(r"([a-z][a-z0-9-]*)(?:/(?:\*|([0-9]{1,6})(?:-([0-9]{1,6}))?))?")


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
    """Selects as `select` does, but allows for `known` slots beyond the model file's count."""
    highest: dict[str, int] = {}
    for item_id in known:
        highest[kind_of(item_id)] = max(slot_of(item_id), highest.get(kind_of(item_id), 0))
    widened = [
        replace(kind, count=kind.count and max(kind.count, highest.get(kind.name, 0)))
        for kind in kinds
    ]
    return select(widened, selectors)


def _expand(selector: str, kinds: Mapping[str, Kind]) -> list[str]:
    if labelled := _by_label(selector.strip().lower(), kinds):
        return labelled
    match = _SELECTOR.fullmatch(selector.strip().lower())
    panel = next((kind for kind in kinds.values() if kind.labels), None)
    if match is None or (panel and match[1] not in kinds and re.search(r"[0-9]", match[1])):
        or_label = f" Or give a panel label, {_label_range(panel)}." if panel else ""
        raise SysexError(
            "unknown-item",
            f"{selector[:60]!r} does not name items. Write KIND, KIND/3 or KIND/1-16, "
            f"with one of these kinds: {', '.join(kinds)}.{or_label}",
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
        listing = remedy("run", command="models", effect="lists the items")
        raise SysexError("unknown-item", f"There is no {match[0]}.", remedies=[listing])
    return [f"{name}/{slot}" for slot in range(low, high + 1)]


def _by_label(selector: str, kinds: Mapping[str, Kind]) -> list[str]:
    """Gives the items meant by labels such as `A001`, `A001..A016` or `multi:A-1`.

    After a slash, a plain number is always the slot's, and no label.
    """
    name, *rest = re.split(r"[:/]", selector, maxsplit=1)
    if selector in kinds or re.fullmatch(r"[^:]*/[0-9]+(-[0-9]+)?", selector):
        return []
    first, _, last = (rest[0] if rest else selector).partition("..")
    found = []
    for kind in kinds.values():
        if kind.labels and (not rest or kind.name == name):
            low, high = (labels.find(kind.labels, each) for each in (first, last or first))
            if low is not None and high is not None and low <= high:
                found.append(kind.ids()[low : high + 1])
    if len(found) > 1:
        choices = " or ".join(f"{kind_of(each[0])}:{selector}" for each in found)
        raise SysexError("unknown-item", f"Several kinds have a {selector!r}. Write {choices}.")
    return found[0] if found else []


def _label_range(kind: Kind) -> str:
    return f"from {kind.label(kind.ids()[0])} to {kind.label(kind.ids()[-1])}"
