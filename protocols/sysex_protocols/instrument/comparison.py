"""When two items count as the same. A family overrides what it knows better."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from . import volatile
from .items import Item, Kind
from .model import Options
from .selectors import select_among
from .volatile import Volatile


class Comparing(ABC):
    options: Options

    @property
    @abstractmethod
    def kinds(self) -> Sequence[Kind]:
        """In the order in which they must be restored."""

    @cached_property
    def volatile_bytes(self) -> dict[str, list[Volatile]]:
        """By item. Raises if the config names items that the model lacks."""
        rules: dict[str, list[Volatile]] = {}
        every_kind = [kind.name for kind in self.kinds]
        for rule in self.options.volatile:
            if isinstance(rule.where, str):
                for item_id in select_among(self.kinds, rule.where.split() or every_kind, []):
                    rules.setdefault(item_id, []).append(rule)
        return rules

    def steady(self, item: Item) -> Item:
        """For comparing only: the item with its volatile bytes blanked."""
        rules = self.volatile_bytes.get(item.id)
        return replace(item, data=volatile.masked(item.data, rules)) if rules else item

    def has_volatile_bytes(self, item_id: str) -> bool:
        """False promises that `steady` leaves the item's data alone, which spares loading it."""
        return bool(self.options.volatile)

    def differ(self, one: Item | None, other: Item | None) -> bool:
        """The one meaning of "changed". None stands for an empty slot."""
        return (one and self.steady(one)) != (other and self.steady(other))

    def wavering(self, readings: Sequence[Item]) -> list[str]:
        """The few bytes in which these readings differ, as the config would name them."""
        if len({len(each.data) for each in readings}) > 1:
            return []
        offsets = volatile.differing_offsets([each.data for each in readings])
        few = 0 < len(offsets) <= volatile.MOST_NAMED
        return [f"{readings[0].id} @ {volatile.spell(offsets)}"] * few

    def matches(self, wanted: Item, found: Item, before: Item | None = None) -> bool | None:
        """Whether what was read holds all that `wanted` would write. None if it cannot tell.

        `before` is what was read before `wanted` was written, if it has been.
        """
        return self.steady(wanted) == self.steady(found)

    def converted(self, wanted: Item, found: Item) -> bool:
        """Whether the instrument keeps it in another version of its format."""
        return False

    def difference(self, wanted: Item, found: Item) -> str:
        """In words, why they do not match."""
        return volatile.describe_difference(self.steady(wanted).data, self.steady(found).data)

    def holds_more(self, found: Item, wanted: Item) -> bool:
        """Whether `found` has sounds that writing `wanted` leaves in place."""
        return False

    def parts(self, item: Item) -> list[bytes]:
        """What in it may be sounds of their own."""
        return [self.steady(item).data]

    def stands_for(self, new: Item, old: Item) -> bool:
        """Whether a panel dump of this item covers what an earlier one did."""
        return True
