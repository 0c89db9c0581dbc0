"""What the daemon knows of any instrument. Each family implements it once."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, NoReturn, Self, TypeAlias, TypeVar

from ..errors import SysexError
from ..models.model import Model, Options
from ..sessions.session import Send, Session, Unsteady, agreed, done, send_all
from ..words.explanation import Explanation
from . import volatile
from .assembly import Findings, Message
from .items import Entry, Item, Kind, Mode, select_among
from .parameters import Parameter, Setting, Value
from .volatile import Volatile

M = TypeVar("M", bound=Model)


class Found(NamedTuple):
    model: str
    device_id: int
    note: str = ""


class Span(NamedTuple):
    """Bytes at an address, which is spelled as in the manual."""

    address: str
    data: bytes


@dataclass
class Change:
    """What setting some parameters, or writing to memory, comes to."""

    messages: list[Send] = field(default_factory=list)
    #: The record to keep, for an instrument that cannot be asked afterwards.
    record: list[Item] = field(default_factory=list)
    #: Items to delete, which the daemon saves first.
    deletions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Driver(ABC, Generic[M]):
    """One configured instrument. Methods that return a `Session` talk to it."""

    model_type: ClassVar[type[Model]]
    #: The bulk modes that it offers; the first is the default.
    modes: ClassVar[tuple[Mode, ...]] = ("one-way",)
    can_erase: ClassVar[bool] = False
    #: A full backup is the record of what was sent, since nothing can be read.
    write_only: ClassVar[bool] = False
    #: A probe is short enough to repeat all day.
    probe_is_cheap: ClassVar[bool] = True
    #: False until `identify` has asked the instrument how many slots it has.
    kinds_are_known = True
    #: The longest message that it may send.
    longest_message = 1024
    #: Program changes and bank selects between its messages are part of a dump.
    dumps_have_selects: ClassVar[bool] = False

    def __init__(self, model: M, options: Options) -> None:
        self.model = model
        self.options = options
        self.device_id = model.device_id if options.device_id is None else options.device_id
        self.gap = (model.gap_ms if options.gap_ms is None else options.gap_ms) / 1000

    def timeout(self, usual: float) -> float:
        return usual if self.options.timeout_ms is None else self.options.timeout_ms / 1000

    def check_model_file(self) -> None:
        """Raises ValueError for a mistake that the file's types alone do not show."""
        names = [kind.name for kind in self.kinds]
        if not names or len(set(names)) < len(names):
            raise ValueError("it must have at least one kind of item, each with its own name")
        if not all(name == name.lower() for name in self.parameters):
            raise ValueError("parameter names must be in lower case")

    # Items

    @property
    @abstractmethod
    def kinds(self) -> Sequence[Kind]:
        """In the order in which they must be restored."""

    def kind(self, item_id: str) -> Kind:
        for kind in self.kinds:
            if kind.holds(item_id):
                return kind
        raise SysexError("unknown-item", f"The {self.model.name} has no {item_id}.")

    @property
    def can_answer(self) -> bool:
        """Whether `probe` tells an instrument that is on from one that is off."""
        return not self.write_only

    def probe(self) -> Session[bool]:
        """One short, harmless read, tried once."""
        return done(False)

    def identify(self) -> Session[None]:
        """Fails unless the instrument on the port is this model."""
        return done(None)

    def usual_size(self, item_id: str) -> int:
        """For showing progress. 0 is unknown."""
        return 0

    def peek(self, item_id: str) -> Session[Entry | None]:
        """The entry with its name, as cheaply as that can be had. None for an empty slot."""
        item = yield from self.read(Entry(item_id), self.modes[0])
        return None if item is None else Entry(item.id, len(item.data), item.name)

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        """None if the slot turns out to be empty."""
        self._refuse("be read")

    def second_thoughts(self) -> Session[list[str]]:
        """The slots that were found empty, and that what has been learnt since puts in doubt."""
        return done([])

    def agreed_item(
        self,
        read: Callable[[], Session[Item | None]],
        item_id: str,
        first: Iterable[Item | None] = (),
    ) -> Session[Item | None]:
        """Reads until two readings in a row agree, volatile bytes apart."""
        try:
            return (yield from agreed(read, item_id, first, lambda it: it and self.steady(it)))
        except Unsteady as error:
            advice = all(error.readings) and self.volatile_advice(error.readings)
            if not advice:
                raise
            count = len(error.readings)
            raise SysexError(
                "corrupt", f"{item_id} came back different on each of {count} reads. {advice}"
            ) from None

    @abstractmethod
    def validate(self, item: Item) -> None:
        """Fails unless writing this item sends only data, inside this model's map."""

    # Comparing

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

    def wavering(self, readings: Sequence[Item]) -> list[str]:
        """The few bytes in which these readings differ, as the config would name them."""
        if len({len(each.data) for each in readings}) > 1:
            return []
        offsets = volatile.differing_offsets([each.data for each in readings])
        few = 0 < len(offsets) <= volatile.MOST_NAMED
        return [f"{readings[0].id} @ {volatile.spell(offsets)}"] * few

    def volatile_advice(self, readings: Sequence[Item]) -> str:
        if not (rules := self.wavering([self.steady(each) for each in readings])):
            return ""
        return (
            "Only a few bytes change from read to read. If they are a counter or a clock, and "
            f"not a sound being edited, add them to the config: volatile = {json.dumps(rules)}"
        )

    def matches(self, wanted: Item, found: Item, before: Item | None = None) -> bool | None:
        """Whether what was read holds all that `wanted` would write. None if it cannot tell.

        `before` is what was read before `wanted` was written, if it has been.
        """
        return self.steady(wanted) == self.steady(found)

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

    # Writing

    def related(self, written: Collection[str], erased: Collection[str]) -> set[str]:
        """Other items that these changes might disturb, to be saved and checked as well."""
        return set()

    def check_room(
        self, writes: Sequence[Item], erasures: Sequence[Item], current: Mapping[str, Item]
    ) -> Session[None]:
        """Fails if the instrument says that it cannot take these changes."""
        return done(None)

    def write(self, item: Item, previous: Item | None, mode: Mode, gap: float) -> Session[None]:
        """`gap` is longer than the usual one after a write that did not read back."""
        return send_all(each._replace(gap=max(each.gap, gap)) for each in self.messages([item]))

    def touched_by(self, messages: Sequence[bytes]) -> set[str]:
        """The items that these messages would change, as far as the model tells."""
        return {item.id for item in self.assemble([Message(m, 0) for m in messages], Findings())}

    def erase(self, item: Item) -> Session[None]:
        self._refuse("have a slot emptied")

    # Files and panel dumps

    @abstractmethod
    def messages(self, items: Sequence[Item]) -> list[Send]:
        """One-way messages that put these items into the instrument."""

    @abstractmethod
    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        """The whole items among these messages. An id may come more than once."""

    def owns(self, frame: bytes) -> bool:
        """Whether a SysEx may be from this instrument."""
        return True

    def answer_dump(self, frame: bytes, heard: Sequence[Message]) -> list[Send]:
        """What a dump started from the panel needs in reply to this frame."""
        return []

    def from_native(self, data: bytes) -> Item | None:
        """The item in one of the maker's own files; None if it is no such file."""
        return None

    def to_native(self, item: Item) -> tuple[str, bytes] | None:
        """The extension and content of the maker's own file for this item."""
        return None

    # Parameters and memory

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return {}

    def read_parameters(self, parameters: Sequence[Parameter]) -> Session[dict[str, list[int]]]:
        """Raw values by name, without those that were not answered."""
        return done({})

    def plan_settings(self, settings: Sequence[Setting]) -> Change:
        self._refuse("be set by name")

    def plan_stored_settings(self, settings: Sequence[Setting]) -> Change:
        raise SysexError(
            "unsupported",
            f"The {self.model.name} has no separate stored settings. Leave out `persist`.",
        )

    def values(self, item: Item) -> dict[str, Value]:
        """The named parameters that this item holds."""
        return {}

    def read_memory(self, address: str, size: int | str) -> Session[list[Span]]:
        self._refuse("be read by address")

    def plan_memory_write(self, address: str, data: bytes) -> Change:
        self._refuse("be written by address")

    # The family as a whole

    @classmethod
    def explain(cls, frame: bytes, drivers: Sequence[Self]) -> Explanation | None:
        """Words for a frame of this family; `drivers` are its candidate models."""
        return None

    @classmethod
    def detect(cls, drivers: Sequence[Self]) -> Session[list[Found]]:
        """Looks for these models using only harmless reads."""
        return done([])

    @property
    def silence_causes(self) -> str:
        return "Check that it is switched on, and both cables."

    def silence(self, what: str) -> SysexError:
        return SysexError(
            "timeout",
            f"The {self.model.name} did not answer {what}. {self.silence_causes} If it is only "
            "slow, raise `timeout_ms`.",
        )

    def wrong_model(self, evidence: str) -> SysexError:
        return SysexError(
            "wrong-model",
            f"The instrument on this port is not a {self.model.name}: {evidence}. Run "
            "`sysexd detect` and correct `model`, or set `check_model = false` if you are sure.",
        )

    def _refuse(self, what: str) -> NoReturn:
        raise SysexError("unsupported", f"The {self.model.name} cannot {what}.")


AnyDriver: TypeAlias = Driver[Any]
