"""A CT-X as a list of items. It has no directory, so every slot is fetched."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Self

from ...assembly import Findings, Message
from ...driver import Found
from ...errors import SysexError
from ...explanation import Explanation, model_names
from ...items import Entry, Item, Mode
from ...session import Send, Session, agreed, ask
from ...text import display_name
from ..common import Address, CasioDriver, CasioModel
from ..retry import with_retries
from . import dumps, files, messages, sessions
from .explain import explain
from .messages import Action, ParameterMessage

_NAME_LENGTH = 14
_NAME_TIMEOUT = 2.0
_NAME_REQUEST = ParameterMessage(Action.IPR, Address(0, 3, 0), (0, 0, 0, 0), 0, 0, _NAME_LENGTH)


def _model_name(attempts: int) -> Session[str | None]:
    head = _NAME_REQUEST._replace(action=Action.IPS).encode()[:-1]

    def name(frame: bytes) -> str | None:
        if frame.startswith(head) and len(frame) == len(head) + _NAME_LENGTH + 1:
            return display_name(frame[len(head) : -1]).strip()
        return None

    return ask(_NAME_REQUEST.encode(), name, _NAME_TIMEOUT, attempts)


class CtxDriver(CasioDriver[CasioModel]):
    model_type = CasioModel

    def probe(self) -> Session[bool]:
        return (yield from _model_name(attempts=1)) is not None

    def identify(self) -> Session[None]:
        return self.check_name(_model_name)

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        size = self.category(entry.id).size

        def attempt() -> Session[sessions.Download]:
            download = yield from sessions.receive_set(self.address(entry.id), mode)
            if size and len(download.data) not in (0, size):
                raise SysexError("corrupt", f"{len(download.data)} bytes came, not {size}")
            return download

        fetch = partial(with_retries, attempt, f"Reading {entry.id}")
        download = yield from fetch()
        # Only a known size, or a second read, can show that an unnumbered packet was lost.
        if download.doubtful or not size or not download.data:
            download = yield from agreed(fetch, entry.id, [download])
        # A duplicate, or a loss in one-way mode, leaves no sign, and can befall two reads alike.
        if not size and download.data and (download.doubtful or mode == "one-way"):
            download = yield from agreed(partial(agreed, fetch, entry.id), entry.id, [download])
        return self._named(Item(entry.id, download.data)) if download.data else None

    def write(self, item: Item, previous: Item | None, mode: Mode, slow: bool) -> Session[None]:
        attempt = partial(sessions.send_set, self.address(item.id), item.data, mode, self.gap)
        return with_retries(attempt, f"Writing {item.id}")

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
        return replace(item, name=display_name(item.data[start : start + length].split(b"\0")[0]))

    @classmethod
    def explain(cls, frame: bytes, drivers: Sequence[Self]) -> Explanation | None:
        if not frame.startswith(messages.HEAD[:4]):
            return None
        return explain(frame, model_names(driver.model for driver in drivers), drivers[0].item_at)

    @classmethod
    def detect(cls, drivers: Sequence[Self]) -> Session[list[Found]]:
        return cls.named((yield from _model_name(attempts=1)), drivers)
