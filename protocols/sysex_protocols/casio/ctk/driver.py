"""A keyboard of this dialect as a list of items and parameters."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Self

from ... import channel, universal
from ...assembly import Findings, Message
from ...driver import Change, Found
from ...errors import SysexError
from ...explanation import Explanation
from ...items import Entry, Item, Mode, kind_of
from ...model import Options
from ...parameters import Parameter, Setting
from ...session import Send, Session, agreed, ask_twice
from ..common import Address, CasioDriver
from ..ctx import files as ctx_files
from ..retry import with_retries
from . import directory, dumps, individual, messages, sessions
from .directory import Directory, Field, size_fits
from .explain import explain
from .image import Collector, Image
from .model import CtkModel, CtkParameter


class CtkDriver(CasioDriver[CtkModel]):
    model_type = CtkModel
    can_erase = True

    def __init__(self, model: CtkModel, options: Options) -> None:
        super().__init__(model, options)
        self._directory = Directory(self)
        self._habits = sessions.Habits()
        self.kinds_are_known = not model.ask_counts

    def probe(self) -> Session[bool]:
        return (yield from directory.model_name(attempts=1)) is not None

    def identify(self) -> Session[None]:
        yield from self.check_name(directory.model_name)
        self._directory, self._habits = Directory(self), sessions.Habits()
        if self.model.ask_counts:
            yield from self._ask_counts()

    def _ask_counts(self) -> Session[None]:
        for category in self.model.categories:
            [count] = yield from self._directory.numbers(f"{category.name}/1", Field.MAX_NUMBER)
            # 0 is the parameter's default, so it may be no answer at all. Where slot 1 is not
            # set 0, a larger number may be counting the presets below it.
            if count and not (category.first and count > category.count):
                self.counts[category.name] = count
        vars(self).pop("kinds", None)
        self.kinds_are_known = True

    def survey(self, item_id: str) -> Session[Entry | None]:
        entry = yield from self._directory.entry(item_id)
        if entry is None and self.category(item_id).unlisted:
            return Entry(item_id)
        return entry

    def peek(self, item_id: str) -> Session[Entry | None]:
        return self._directory.entry(item_id)

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        address = self.address(entry.id)
        attempts: list[Collector] = []

        def attempt() -> Session[Image]:
            attempts.append(Collector())
            image = yield from sessions.receive_set(address, mode, self._habits, attempts[-1])
            if not size_fits(entry.size, image.length):
                raise SysexError("corrupt", f"{image.length} of its {entry.size} bytes came")
            return image

        fetch = partial(with_retries, attempt, f"Reading {entry.id}")
        try:
            # With no size to check against, a lost last packet would go unnoticed.
            image = yield from (fetch() if entry.size else agreed(fetch, entry.id))
        except SysexError as error:
            # Silence or RJC means "empty" only for a set that the directory denies as well.
            no_trace = entry.data_type is None and not any(each.length for each in attempts)
            if no_trace and error.kind in ("timeout", "rejected") and (yield from self.probe()):
                return None
            raise
        return image.item(entry.id, entry.name, entry.data_type) if image.length else None

    def related(self, written: Collection[str], erased: Collection[str]) -> set[str]:
        changed = {*written, *erased}
        related = {member for unit in self.model.unit_members if unit & changed for member in unit}
        # A deletion acts on a selection that cannot be read back, so its neighbours are at risk.
        at_risk = {kind_of(item_id) for item_id in erased}
        related.update(each for kind in self.kinds if kind.name in at_risk for each in kind.ids())
        if any(self.category(item_id).write == "whole" for item_id in changed):
            related.clear()
        return related & {item_id for kind in self.kinds for item_id in kind.ids()}

    def check_room(
        self, writes: Sequence[Item], erasures: Sequence[Item], current: Mapping[str, Item]
    ) -> Session[None]:
        for item in [*erasures, *writes]:
            if (
                item.id in current
                and (yield from self._directory.numbers(item.id, Field.PROTECT))[0]
            ):
                raise SysexError("protected", f"{item.id} is protected. Unprotect it on the panel.")
        for category in self.model.categories:
            if not category.unlisted and (
                incoming := [item for item in writes if kind_of(item.id) == category.name]
            ):
                replaced = [current[item.id] for item in incoming if item.id in current]
                replaced += [item for item in erasures if kind_of(item.id) == category.name]
                yield from self._check_category(incoming, replaced)

    def _check_category(self, incoming: list[Item], replaced: list[Item]) -> Session[None]:
        data_type, largest, free = yield from self._directory.numbers(
            incoming[0].id, Field.DATA_TYPE, Field.MAX_SIZE, Field.FREE_SIZE
        )
        # 0 is also the parameter's default, which is all that an empty slot may have to offer.
        type_is_stated = data_type or incoming[0].id in {item.id for item in replaced}
        for item in incoming:
            if type_is_stated and item.data_type not in (None, data_type):
                raise SysexError(
                    "wrong-model",
                    f"{item.id} is of data type {item.data_type}, but this keyboard uses type "
                    f"{data_type}. Restore it to the model that it came from.",
                )
            if largest and len(item.data) > largest:
                raise SysexError(
                    "no-space",
                    f"{item.id} has {len(item.data)} bytes, and the keyboard takes at most "
                    f"{largest}. Leave it out.",
                )
        growth = sum(len(item.data) for item in incoming) - sum(len(item.data) for item in replaced)
        # 0 is the default of both parameters: a category that states neither keeps no account.
        if growth > free and (largest or free):
            raise SysexError(
                "no-space",
                f"The {kind_of(incoming[0].id)} items need {growth} more bytes, and {free} are "
                "free. Restore fewer, or use `exact` to delete what the snapshot lacks.",
            )

    def write(self, item: Item, previous: Item | None, mode: Mode, slow: bool) -> Session[None]:
        image, address = Image.of(item), self.address(item.id)
        attempt = partial(sessions.send_set, address, image, mode, self.gap, slow)
        yield from with_retries(attempt, f"Writing {item.id}")
        yield from directory.wait_until_awake()

    def erase(self, item: Item) -> Session[None]:
        return self._directory.delete(item.id, len(item.data), item.name)

    def messages(self, items: Sequence[Item]) -> list[Send]:
        return [
            message
            for item in items
            for message in sessions.one_way_messages(
                self.address(item.id), Image.of(item), self.gap
            )
        ]

    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        return dumps.Assembler(self.item_at, findings).assemble(messages)

    def answer_dump(self, frame: bytes, heard: Sequence[Message]) -> list[Send]:
        return dumps.answer(frame, heard)

    def from_native(self, data: bytes) -> Item | None:
        if (content := ctx_files.read(data)) is not None:
            raise SysexError(
                "unsupported",
                f"This is a CT-X's .{content[0]} file, and whether the {self.model.name} can take "
                "its content is unknown. Import it for a ct-x3000 or ct-x5000.",
            )
        return None

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.model.parameters

    def read_parameters(self, parameters: Sequence[Parameter]) -> Session[dict[str, list[int]]]:
        values = {}
        for parameter in parameters:
            assert isinstance(parameter, CtkParameter)
            read = partial(individual.read, parameter.location, parameter.count, parameter.bits)
            # A reply has no checksum, and looks exactly like the echo of a write.
            if (raw := (yield from ask_twice(read, parameter.name))) is not None:
                values[parameter.name] = raw
            elif not (yield from self.probe()):
                break
        return values

    def plan_settings(self, settings: Sequence[Setting]) -> Change:
        change = Change()
        for parameter, raw in channel.banks_first(settings):
            if isinstance(parameter, universal.UniversalParameter):
                change.messages.append(parameter.message(raw[0]))
            elif isinstance(parameter, channel.ChannelParameter):
                change.messages += parameter.messages(raw[0])
            elif isinstance(parameter, CtkParameter):
                if parameter.location == directory.system(directory.DELETE):
                    return self._plan_deletion(settings)
                change.messages += individual.write(parameter.location, raw, parameter.bits)
        return change

    def _plan_deletion(self, settings: Sequence[Setting]) -> Change:
        """A bare delete would hit whichever set a backup happened to select last."""
        given = {getattr(parameter, "location", None): raw[0] for parameter, raw in settings}
        category, memory, number = (
            given.pop(directory.system(field), None)
            for field in (directory.CATEGORY, directory.MEMORY, directory.NUMBER)
        )
        item_id = None
        if category is not None and number is not None and len(given) == 1:
            item_id = self.item_at(Address(category, memory or 0, number))
        if item_id is None:
            raise SysexError(
                "invalid-value",
                "Give data.delete together with the data.category and data.number of a user set, "
                "and nothing else.",
            )
        return Change(self._directory.deletion_messages(item_id), deletions=[item_id])

    @classmethod
    def explain(cls, frame: bytes, drivers: Sequence[Self]) -> Explanation | None:
        if not frame.startswith(messages.HEAD[:4]):
            return None
        driver = drivers[0]
        name = driver.model.name if len(drivers) == 1 else "Casio CTK-4200 family"
        return explain(frame, name, driver.item_at, driver.model.located)

    @classmethod
    def detect(cls, drivers: Sequence[Self]) -> Session[list[Found]]:
        return cls.named((yield from directory.model_name(attempts=1)), drivers)
