"""A CT-X as a list of items. It has no directory, so every slot is fetched."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Self

from ...instrument.assembly import Findings, Message
from ...instrument.capabilities import NativeFiles
from ...instrument.detection import Found
from ...instrument.items import Entry, Item, Mode
from ...sessions.session import Send, Session, ask
from ...words.explanation import Explanation, model_names
from ...words.text import display_name
from ..common import SERVED_SIZE, Address, CasioDriver, CasioModel
from ..retry import with_retries
from . import dumps, files, messages, sessions
from .explain import explain
from .messages import Action, ParameterMessage

_NAME_LENGTH = 14
_NAME_TIMEOUT = 2.0
_NAME_REQUEST = ParameterMessage(Action.IPR, Address(0, 3, 0), (0, 0, 0, 0), 0, 0, _NAME_LENGTH)


def _model_name(attempts: int, timeout: float = _NAME_TIMEOUT) -> Session[str | None]:
    head = _NAME_REQUEST._replace(action=Action.IPS).encode()[:-1]

    def name(frame: bytes) -> str | None:
        fits = frame.startswith(messages.FAMILY) and len(frame) == len(head) + _NAME_LENGTH + 1
        if fits and frame[5 : len(head)] == head[5:]:
            return display_name(frame[len(head) : -1]).strip()
        return None

    return ask(_NAME_REQUEST.encode(), name, timeout, attempts)


class CtxDriver(CasioDriver[CasioModel], NativeFiles[CasioModel]):
    model_type = CasioModel

    def probe(self) -> Session[bool]:
        return (yield from _model_name(1, self.timeout(_NAME_TIMEOUT))) is not None

    def identify(self) -> Session[None]:
        return self.check_name(partial(_model_name, timeout=self.timeout(_NAME_TIMEOUT)))

    def usual_size(self, item_id: str) -> int:
        return self.category(item_id).size

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        size, timeout = self.usual_size(entry.id), self.timeout(sessions.REPLY_TIMEOUT)
        doubtful = False

        def fetch() -> Session[Item | None]:
            nonlocal doubtful
            attempt = partial(sessions.receive_set, self.address(entry.id), mode, timeout)
            download = yield from with_retries(attempt, f"Reading {entry.id}")
            doubtful |= download.doubtful
            return self._named(Item(entry.id, download.data)) if download.data else None

        item = yield from fetch()
        # Only a known size, or a second read, can show that an unnumbered packet was lost.
        if doubtful or item is None or len(item.data) != size:
            item = yield from self.agreed_item(fetch, entry.id, [item])
        # A duplicate, or a loss in one-way mode, leaves no sign, and can befall two reads alike.
        if item and len(item.data) != size and (size or doubtful or mode == "one-way"):
            twice = partial(self.agreed_item, fetch, entry.id)
            item = yield from self.agreed_item(twice, entry.id, [item])
        if item and size not in (0, len(item.data)):
            # The model file is one owner's survey, and what the keyboard served outranks it.
            item = replace(item, form={SERVED_SIZE: str(len(item.data))})
        return item

    def write(self, item: Item, previous: Item | None, mode: Mode, gap: float) -> Session[None]:
        timeout = self.timeout(sessions.REPLY_TIMEOUT)
        attempt = partial(sessions.send_set, self.address(item.id), item.data, mode, gap, timeout)
        return with_retries(attempt, f"Writing {item.id}")

    def touched_by(self, messages: Sequence[bytes]) -> set[str]:
        return dumps.touched(messages, self.item_at)

    def messages(self, items: Sequence[Item]) -> list[Send]:
        return [
            message
            for item in items
            for message in sessions.one_way_messages(self.address(item.id), item.data, self.gap)
        ]

    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        return [self._named(item) for item in dumps.assemble(messages, self.item_at, findings)]

    def answer_dump(self, frame: bytes, heard: Sequence[Message]) -> list[Send]:
        return dumps.answer(frame)

    def from_native(self, data: bytes) -> Item | None:
        if (content := files.read(data)) is None:
            return None
        extension, image = content
        for category in self.model.categories:
            if category.file == extension:
                return self._named(Item(f"{category.name}/1", image))
        return None

    def to_native(self, item: Item) -> tuple[str, bytes] | None:
        extension = self.category(item.id).file
        if not extension:
            return None
        return extension, files.write(extension, item.data, self.model.reports)

    def _named(self, item: Item) -> Item:
        start, length = self.category(item.id).name_at or (0, 0)
        name = item.data[start : start + length] or files.rhythm_name(item.data)
        return replace(item, name=display_name(name.split(b"\0")[0]))

    @classmethod
    def explain(cls, frame: bytes, drivers: Sequence[Self]) -> Explanation | None:
        if not frame.startswith(messages.FAMILY):
            return None
        return explain(frame, model_names(driver.model for driver in drivers), drivers[0].item_at)

    @classmethod
    def opening_questions(cls, drivers: Sequence[Self]) -> list[bytes]:
        return [_NAME_REQUEST.encode()]

    @classmethod
    def recognise(cls, drivers: Sequence[Self], heard: Sequence[bytes]) -> Session[list[Found]]:
        if not any(frame.startswith(messages.FAMILY) for frame in heard):
            return []
        return cls.named((yield from _model_name(attempts=1)), drivers)
