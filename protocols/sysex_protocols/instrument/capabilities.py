"""What an instrument may offer. A driver inherits from those that its family can do.

`offer` is the name that clients see, and `lack` ends the sentence that refuses. That refusal's
cause is `no-` and the offer, and its remedies are `lack_remedies`.
"""

import json
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import Note, SysexError
from ..remedies import remedy
from ..sessions.session import Send, Session, Unsteady, agreed, done, send_all
from ..values.parameters import Parameter, Setting
from .driver import Driver, M
from .items import Entry, Item, Mode
from .redaction import Contents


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
    notes: list[Note] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return [note.message for note in self.notes]


class Items(Driver[M]):
    """It can be asked for its items, and so a write can be verified."""

    offer = "items"
    lack = "cannot be read"

    #: A probe is short enough to repeat all day.
    probe_is_cheap = True
    #: Why a write may land in any slot, for an instrument that is known to do that.
    stray_cause = ""

    @abstractmethod
    def probe(self) -> Session[bool]:
        """One short, harmless read, tried once."""

    @abstractmethod
    def identify(self) -> Session[None]:
        """Fails unless the instrument on the port is this model."""

    def usual_size(self, item_id: str) -> int:
        """For showing progress. 0 is unknown."""
        return 0

    def contents(self, frame: bytes) -> Contents | None:
        """Where one of its messages holds the player's data. None if it is no known message."""
        return None

    def peek(self, item_id: str) -> Session[Entry | None]:
        """The entry with its name, as cheaply as that can be had. None for an empty slot."""
        item = yield from self.read(Entry(item_id), self.modes[0])
        return None if item is None else Entry(item.id, len(item.data), item.name)

    @abstractmethod
    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        """None if the slot turns out to be empty."""

    def read_parcel(self, entries: Sequence[Entry], mode: Mode) -> Session[list[Item]]:
        """Those that are not empty, of entries that travel together."""
        item = yield from self.read(entries[0], mode)
        return [item] if item else []

    def second_thoughts(self) -> Session[list[str]]:
        """The slots that were found empty, and that what has been learnt since puts in doubt."""
        return done([])

    def agreed_item(
        self,
        read: Callable[[], Session[Item | None]],
        item_id: str,
        first: Iterable[Item | None] = (),
    ) -> Session[Item | None]:
        def as_parcel() -> Session[list[Item]]:
            return list(filter(None, [(yield from read())]))

        earlier = [[item] if item else [] for item in first]
        return next(iter((yield from self.agreed_parcel(as_parcel, item_id, earlier))), None)

    def agreed_parcel(
        self, read: Callable[[], Session[list[Item]]], what: str, first: Iterable[list[Item]] = ()
    ) -> Session[list[Item]]:
        """Reads until two readings in a row agree, volatile bytes apart."""
        try:
            return (yield from agreed(read, what, first, lambda it: list(map(self.steady, it))))
        except Unsteady as error:
            versions = zip(*error.readings, strict=False)
            if not (note := next(filter(None, map(self.volatile_note, versions)), None)):
                raise
            count = len(error.readings)
            raise SysexError(
                "corrupt",
                f"{what} came back different on each of {count} reads. {note.summary}",
                cause=note.cause,
                remedies=note.remedies,
            ) from None

    def volatile_note(self, readings: Sequence[Item]) -> Note | None:
        if not (rules := self.wavering([self.steady(each) for each in readings])):
            return None
        return Note(
            "volatile-bytes",
            "Only a few bytes change from read to read.",
            [remedy("declare-volatile", value=json.dumps(rules))],
        )

    def reach(self, item_id: str) -> list[str]:
        """The slots where a write to its kind could land, if the address is not heeded."""
        return []

    def mistakable_for(self, item_id: str) -> list[str]:
        """Where its write lands if one bit of its address flips, and no checksum tells."""
        return []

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

    def write_parcel(
        self, items: Sequence[Item], current: Mapping[str, Item], mode: Mode, gap: float
    ) -> Session[None]:
        """`items` are all that travel together."""
        return self.write(items[0], current.get(items[0].id), mode, gap)

    def put_back(self, edit_buffer: Item, mode: Mode) -> Session[None]:
        """After work on a kind that disturbs it."""
        return self.write(edit_buffer, None, mode, self.gap)


class Erasing(Driver[M]):
    offer = "erase"
    lack = "cannot have a slot emptied"

    @abstractmethod
    def erase(self, item: Item) -> Session[None]: ...


class NativeFiles(Driver[M]):
    offer = "native-files"
    lack = "has no files of its maker's that sysexd knows"

    @abstractmethod
    def from_native(self, data: bytes) -> Item | None:
        """The item in one of the maker's own files; None if it is no such file."""

    @abstractmethod
    def to_native(self, item: Item) -> tuple[str, bytes] | None:
        """The extension and content of the maker's own file for this item, if it has one."""


class Parameters(Driver[M]):
    offer = "parameters"
    lack = "cannot be set by name"

    def read_parameters(self, parameters: Sequence[Parameter]) -> Session[dict[str, list[int]]]:
        """Raw values by name, without those that were not answered."""
        return done({})

    @abstractmethod
    def plan_settings(self, settings: Sequence[Setting]) -> Change: ...


class StoredParameters(Driver[M]):
    offer = "stored-parameters"
    lack = "has no separate stored settings"
    lack_remedies = (remedy("leave-out", parameter="persist"),)

    @abstractmethod
    def plan_stored_settings(self, settings: Sequence[Setting]) -> Change: ...


class MemoryReading(Driver[M]):
    offer = "memory-read"
    lack = "cannot be read by address"

    @abstractmethod
    def read_memory(self, address: str, size: int | str) -> Session[list[Span]]: ...


class MemoryWriting(Driver[M]):
    offer = "memory-write"
    lack = "cannot be written by address"

    @abstractmethod
    def plan_memory_write(self, address: str, data: bytes) -> Change: ...
