"""`items.*`: listing what is in an instrument now."""

from ...backup import item_list
from ..registry import Caller, method
from .types import Selectors


@method("items.list")
async def items(
    caller: Caller, instrument: str, items: Selectors | None = None
) -> list[item_list.Listed]:
    """What is in the instrument now."""
    return await item_list.items(
        caller.daemon.core, caller.daemon.instrument(instrument), items, caller
    )
