"""Items as loose messages, in files and panel dumps. Every family has this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from ..sessions.session import Send, Session, send_all
from .assembly import Findings, Message
from .items import Item, Mode


class Files(ABC):
    offer = "files"
    #: The length in bytes of the longest message that the instrument may send.
    longest_message = 1024
    #: Program changes and bank selects between its messages are part of a dump.
    dumps_have_selects: ClassVar[bool] = False

    @abstractmethod
    def messages(self, items: Sequence[Item]) -> list[Send]:
        """Gives the one-way messages that put these items into the instrument.

        The caller validates the items first. It fails for a part of a bank that cannot go alone.
        """

    @abstractmethod
    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        """Gives the whole items among any messages, and tells `findings` what it left out.

        An id may come more than once.
        """

    def touched_by(self, messages: Sequence[bytes]) -> set[str]:
        """Gives the items that sending these messages would change, as far as the model tells."""
        loose = [Message(message, 0) for message in messages]
        return {item.id for item in self.assemble(loose, Findings())}

    def owns(self, frame: bytes) -> bool:
        """Whether a SysEx may be from this instrument. True does not promise that it is intact."""
        return True

    def travels_alone(self, item_id: str) -> bool:
        """Whether a file can put this item in its slot without the rest of its bank."""
        return True

    def sibling_format(self, item: Item) -> str:
        """Names the model whose shorter format the item is in. It is empty for this model's own."""
        return ""

    def refuse_foreign_file(self, data: bytes) -> None:
        """Fails, saying whose it is, for a sibling's file that holds no MIDI."""
        return

    def answer_dump(self, frame: bytes, heard: Sequence[Message]) -> list[Send]:
        """Gives the reply that keeps a panel dump going, which the caller sends at once.

        `heard` are the last few messages before this frame.
        """
        return []

    def accept_offer(self, frame: bytes, to: str | None) -> Session[list[bytes]] | None:
        """Gives the session that takes a dump by handshake, if this frame offers one.

        The caller runs it at once, and assembles its messages. `to` is the slot that the owner
        named, for a dump that does not say where it belongs.
        """
        return None

    def load(self, items: Sequence[Item], mode: Mode | None) -> Session[None]:
        """Sends whole parcels that cannot be read back, so nothing confirms that they arrived.

        Without a mode, it uses whichever the instrument's panel asks for.
        """
        return send_all(self.messages(items))
