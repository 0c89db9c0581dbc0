"""What the daemon knows of any instrument. Each family implements it once."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, NoReturn, Self, TypeAlias, TypeVar

from .assembly import Findings, Message
from .errors import SysexError
from .explanation import Explanation
from .items import Entry, Item, Kind, Mode
from .model import Model, Options
from .parameters import Parameter, Setting, Value
from .session import Send, Session, done, send_all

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

    def __init__(self, model: M, options: Options) -> None:
        self.model = model
        self.options = options
        self.device_id = model.device_id if options.device_id is None else options.device_id
        self.gap = (model.gap_ms if options.gap_ms is None else options.gap_ms) / 1000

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

    def survey(self, item_id: str) -> Session[Entry | None]:
        """What can be learnt without a transfer. None if the slot is known to be empty."""
        return done(Entry(item_id))

    def peek(self, item_id: str) -> Session[Entry | None]:
        """The entry with its name, as cheaply as that can be had."""
        entry = yield from self.survey(item_id)
        item = None if entry is None else (yield from self.read(entry, self.modes[0]))
        return None if item is None else Entry(item.id, len(item.data), item.name)

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        """None if the slot turns out to be empty."""
        self._refuse("be read")

    @abstractmethod
    def validate(self, item: Item) -> None:
        """Fails unless writing this item sends only data, inside this model's map."""

    def matches(self, wanted: Item, found: Item) -> bool:
        """Whether what was read holds all that `wanted` would write."""
        return wanted == found

    def related(self, written: Collection[str], erased: Collection[str]) -> set[str]:
        """Other items that these changes might disturb, to be saved and checked as well."""
        return set()

    def check_room(
        self, writes: Sequence[Item], erasures: Sequence[Item], current: Mapping[str, Item]
    ) -> Session[None]:
        """Fails if the instrument says that it cannot take these changes."""
        return done(None)

    def write(self, item: Item, previous: Item | None, mode: Mode, slow: bool) -> Session[None]:
        """`slow` is set for a second try, after a write that did not read back."""
        return send_all(self.messages([item]))

    def erase(self, item: Item) -> Session[None]:
        self._refuse("have a slot emptied")

    # Files and panel dumps

    @abstractmethod
    def messages(self, items: Sequence[Item]) -> list[Send]:
        """One-way messages that put these items into the instrument."""

    @abstractmethod
    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        """The whole items among these messages. An id may come more than once."""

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
            "timeout", f"The {self.model.name} did not answer {what}. {self.silence_causes}"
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
