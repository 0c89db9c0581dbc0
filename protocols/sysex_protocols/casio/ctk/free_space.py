"""Asks the keyboard before a restore whether it would refuse. Silence does not stop it."""

from collections.abc import Mapping, Sequence

from ...errors import SysexError
from ...instrument.items import Item, kind_of
from ...remedies import remedy
from ...sessions.session import Session
from ..common import CasioDriver
from .directory import Directory, Field
from .model import CtkModel


def check(
    driver: CasioDriver[CtkModel],
    directory: Directory,
    writes: Sequence[Item],
    erasures: Sequence[Item],
    current: Mapping[str, Item],
) -> Session[None]:
    """Raises an error if a set is protected, is of the wrong data type, or would not fit."""
    for item in [*erasures, *writes]:
        if item.id in current and (yield from _is_protected(directory, item.id)):
            raise SysexError("protected", f"{item.id} is protected. Unprotect it on the panel.")
    for category in driver.model.categories:
        incoming = [item for item in writes if kind_of(item.id) == category.name]
        if incoming and not category.unlisted:
            replaced = [current[item.id] for item in incoming if item.id in current]
            replaced += [item for item in erasures if kind_of(item.id) == category.name]
            data_type, largest, free = yield from directory.numbers(
                incoming[0].id, Field.DATA_TYPE, Field.MAX_SIZE, Field.FREE_SIZE
            )
            # 0 is also the parameter's default, which is all that an empty slot may have to offer.
            is_stated = data_type or (data_type == 0 and incoming[0].id in current)
            if is_stated and driver.options.check_model:
                _check_types(incoming, data_type)
            _check_space(incoming, replaced, largest, free)


def _is_protected(directory: Directory, item_id: str) -> Session[bool]:
    """Asks quickly, and asks again with care only if the answer would stop the restore."""
    answers = yield from directory.numbers(item_id, Field.PROTECT, carefully=False)
    if answers[0]:
        answers = yield from directory.numbers(item_id, Field.PROTECT)
    return bool(answers[0])


def _check_types(incoming: list[Item], data_type: int | None) -> None:
    for item in incoming:
        if item.data_type not in (None, data_type):
            raise SysexError(
                "wrong-model",
                f"{item.id} is of data type {item.data_type}, but this keyboard says that it uses "
                f"type {data_type}. Restore it to the model that it came from.",
                cause="wrong-data-type",
                remedies=[remedy("trust-model")],
            )


def _check_space(
    incoming: list[Item], replaced: list[Item], largest: int | None, free: int | None
) -> None:
    for item in incoming:
        if largest and len(item.data) > largest:
            raise SysexError(
                "no-space",
                f"{item.id} has {len(item.data)} bytes, and the keyboard takes at most "
                f"{largest}. Leave it out.",
                cause="item-too-large",
            )
    growth = sum(len(item.data) for item in incoming) - sum(len(item.data) for item in replaced)
    # 0 is the default of both parameters: a category that states neither keeps no account.
    if free is not None and growth > free and (largest or free):
        raise SysexError(
            "no-space",
            f"The {kind_of(incoming[0].id)} items need {growth} more bytes, and {free} are "
            "free. Restore fewer.",
            cause="memory-full",
            remedies=[remedy("exact")],
        )
