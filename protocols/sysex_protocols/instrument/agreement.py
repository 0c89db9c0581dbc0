"""Reading again until two readings agree, where nothing else shows a reply to be intact."""

import json
from collections.abc import Callable, Iterable, Sequence

from ..errors import Note, SysexError
from ..remedies import remedy
from ..sessions.session import Session, Unsteady, agreed
from .comparison import Comparing
from .items import Item


def agreed_parcel(
    driver: Comparing,
    read: Callable[[], Session[list[Item]]],
    what: str,
    first: Iterable[list[Item]] = (),
) -> Session[list[Item]]:
    """Reads until two readings in a row agree, volatile bytes apart, and fails if none do.

    `first` are readings that have been made already, and `what` names the items in an error.
    """

    def steady(items: list[Item]) -> list[Item]:
        return [driver.steady(item) for item in items]

    try:
        return (yield from agreed(read, what, first, steady))
    except Unsteady as error:
        for versions in zip(*error.readings, strict=False):
            if note := volatile_note(driver, versions):
                count = len(error.readings)
                raise SysexError(
                    "corrupt",
                    f"{what} came back different on each of {count} reads. {note.summary}",
                    cause=note.cause,
                    remedies=note.remedies,
                ) from None
        raise


def agreed_item(
    driver: Comparing,
    read: Callable[[], Session[Item | None]],
    item_id: str,
    first: Iterable[Item | None] = (),
) -> Session[Item | None]:
    """Does for one item what `agreed_parcel` does. None stands for an empty slot."""

    def as_parcel() -> Session[list[Item]]:
        item = yield from read()
        return [item] if item else []

    earlier = [[item] if item else [] for item in first]
    items = yield from agreed_parcel(driver, as_parcel, item_id, earlier)
    return items[0] if items else None


def volatile_note(driver: Comparing, readings: Sequence[Item]) -> Note | None:
    """Advice to declare bytes volatile, if these readings of one item differ in only a few."""
    rules = driver.wavering([driver.steady(each) for each in readings])
    if not rules:
        return None
    return Note(
        "volatile-bytes",
        "Only a few bytes change from read to read.",
        [remedy("declare-volatile", value=json.dumps(rules))],
    )
