"""The Data Management parameters (23.2): what exists, how big it is, and deleting it.

They act on a selection that cannot be read back, in messages that have no checksum. A lost
selection would make the keyboard answer for the wrong set. So the selection is sent twice, and
every question is asked until two answers agree, each time after selecting afresh.
"""

from enum import Enum
from functools import lru_cache

from ...errors import SysexError
from ...items import Entry
from ...session import ATTEMPTS, Damage, Flush, Listen, Send, Session, agreed, pause
from ...text import display_name
from ..common import Address, CasioDriver
from . import individual, messages
from .messages import Location
from .model import CtkModel
from .sessions import REPLY_TIMEOUT

SYSTEM = Address(0, 0, 0)
CATEGORY, MEMORY, NUMBER, DELETE = 0x05, 0x06, 0x07, 0x12
_WAKE_ATTEMPTS = 40
_WAKE_TIMEOUT = 0.25


class Field(Enum):
    """Parameter ID, array length and bits."""

    MODEL_NAME = (0x00, 8, 7)
    DATA_TYPE = (0x08, 1, 8)
    EXISTENCE = (0x09, 1, 1)
    PROTECT = (0x0A, 1, 1)
    SIZE = (0x0B, 1, 32)
    NAME = (0x0D, 8, 8)
    MAX_SIZE = (0x0E, 1, 32)
    MAX_NUMBER = (0x0F, 1, 14)
    FREE_SIZE = (0x10, 1, 32)

    def read(
        self, attempts: int = ATTEMPTS, timeout: float = REPLY_TIMEOUT
    ) -> Session[list[int] | None]:
        parameter, count, bits = self.value
        return individual.read(system(parameter), count, bits, attempts=attempts, timeout=timeout)


def system(parameter: int) -> Location:
    return Location(SYSTEM, 0, parameter)


_EXISTS, _DIVIDER = (
    Send(messages.parameter_request(system(field.value[0]), 0, field.value[1]), request=True)
    for field in (Field.EXISTENCE, Field.MODEL_NAME)
)
_DELETE = individual.write(system(DELETE), [1], 1)


@lru_cache(maxsize=1024)
def _selection(address: Address) -> list[Send]:
    return [
        *individual.write(system(CATEGORY), [address.category], 7),
        *individual.write(system(MEMORY), [address.memory], 7),
        *individual.write(system(NUMBER), [address.number], 14),
    ]


def model_name(attempts: int) -> Session[str | None]:
    name = yield from Field.MODEL_NAME.read(attempts=attempts)
    return None if name is None else display_name(bytes(name)).strip()


def wait_until_awake() -> Session[None]:
    """The manual gives no time for storing a set, so ask until the keyboard answers again."""
    yield from Field.MODEL_NAME.read(attempts=_WAKE_ATTEMPTS, timeout=_WAKE_TIMEOUT)


class Directory:
    def __init__(self, driver: CasioDriver[CtkModel]) -> None:
        self._driver = driver
        self._answers_two_at_once = True

    def numbers(self, item_id: str, *fields: Field) -> Session[list[int]]:
        answers = yield from self._ask(item_id, fields)
        return [answer[0] for answer in answers]

    def entry(self, item_id: str) -> Session[Entry | None]:
        if (yield from self._exists(item_id)) == [0]:
            return None
        size, data_type, name = yield from self._ask(
            item_id, (Field.SIZE, Field.DATA_TYPE, Field.NAME)
        )
        return Entry(item_id, size[0], display_name(bytes(name)), data_type[0])

    def _exists(self, item_id: str) -> Session[list[int]]:
        """Both askings go out together, since most of a backup's time is these round trips."""
        if self._answers_two_at_once:
            answers = yield from self._ask_existence_twice(item_id)
            if answers and len(set(answers)) == 1:
                return answers[:1]
            self._answers_two_at_once = answers is not None
            yield from pause(0.1)
            yield Damage(f"the two answers about {item_id} did not agree")
        return (yield from self.numbers(item_id, Field.EXISTENCE))

    def _ask_existence_twice(self, item_id: str) -> Session[list[int] | None]:
        """Every answer heard. The divider keeps a duplicate from passing for the second."""
        selection = _selection(self._driver.address(item_id)) * 2
        yield Flush()
        yield from [*selection, _EXISTS, _DIVIDER, *selection, _EXISTS]
        answers: list[int] = []
        divided = False
        frame = yield Listen(REPLY_TIMEOUT)
        while frame is not None:
            if answer := individual.reply(_EXISTS.data, 1, 1, frame):
                answers += answer
                if divided and len(answers) > 1:
                    return answers
            elif individual.reply(_DIVIDER.data, 8, 7, frame):
                divided = bool(answers)
            frame = yield Listen()
        return None

    def delete(self, item_id: str, size: int, name: str) -> Session[None]:
        """Deletes the selection only once it shows the size and name of the set that was saved."""
        entry = yield from self.entry(item_id)
        if entry is None:
            return
        if entry.name != name or not size_fits(entry.size, size):
            raise SysexError(
                "changed",
                f"{item_id} changed after it was saved, so it was not deleted. Try again.",
            )
        yield from _DELETE
        yield from wait_until_awake()

    def deletion_messages(self, item_id: str) -> list[Send]:
        return [*_selection(self._driver.address(item_id)), *_DELETE]

    def _ask(self, item_id: str, fields: tuple[Field, ...]) -> Session[list[list[int]]]:
        def ask_once() -> Session[list[list[int]]]:
            yield from _selection(self._driver.address(item_id)) * 2
            answers = []
            for field in fields:
                answer = yield from field.read()
                if answer is None:
                    raise self._driver.silence(f"a question about {item_id}")
                answers.append(answer)
            return answers

        return agreed(ask_once, f"the directory entry of {item_id}")


def size_fits(stated: int, length: int) -> bool:
    """A stated size of 0 is no statement, and an odd length may be counted with its padding."""
    return stated in (0, length, length + length % 2)
