"""Items as loose messages, in files and panel dumps. Every family has this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from ..sessions.session import Send, Session, send_all
from .assembly import Findings, Message
from .items import Item, Mode


class Files(ABC):
    offer = "files"
    #: The longest message that it may send.
    longest_message = 1024
    #: Program changes and bank selects between its messages are part of a dump.
    dumps_have_selects: ClassVar[bool] = False

    @abstractmethod
    def messages(self, items: Sequence[Item]) -> list[Send]:
        """One-way messages that put these items into the instrument."""

    @abstractmethod
    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        """The whole items among these messages. An id may come more than once."""

    def owns(self, frame: bytes) -> bool:
        """Whether a SysEx may be from this instrument."""
        return True

    def travels_alone(self, item_id: str) -> bool:
        """Whether a file can put it in its slot without the rest of its bank."""
        return True

    def refuse_foreign_file(self, data: bytes) -> None:
        """Fails for a sibling's file that holds no MIDI, and so would only puzzle the reader."""
        return

    def answer_dump(self, frame: bytes, heard: Sequence[Message]) -> list[Send]:
        """What a dump started from the panel needs in reply to this frame."""
        return []

    def accept_offer(self, frame: bytes, to: str | None) -> Session[list[bytes]] | None:
        """If this frame offers a dump by handshake, the session that takes it."""
        return None

    def load(self, items: Sequence[Item], mode: Mode | None) -> Session[None]:
        """Sends what cannot be read back. Without a mode, in whichever the panel asks for."""
        return send_all(self.messages(items))

    def sibling_format(self, item: Item) -> str:
        """The model whose shorter format the item is in, if not this one's."""
        return ""

    def touched_by(self, messages: Sequence[bytes]) -> set[str]:
        """The items that these messages would change, as far as the model tells."""
        return {item.id for item in self.assemble([Message(m, 0) for m in messages], Findings())}
