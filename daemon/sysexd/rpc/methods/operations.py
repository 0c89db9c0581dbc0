"""`operations.*`: the log of what was written to an instrument."""

from ...history import operation_log
from ...history.lookup import Id
from ..registry import Caller, method
from .types import Limit


@method("operations.list")
async def operations(
    caller: Caller, instrument: str, limit: Limit = 100, newest: Id = 2**53
) -> list[operation_log.Entry]:
    """The log of an instrument's operations, from the id `newest` back."""
    store, name = caller.daemon.core.store, await caller.daemon.known_name(instrument)
    target = caller.daemon.instruments.get(name)
    running = set(target.state.running) if target else set()
    return await store.run(
        lambda: [
            operation_log.entry(each, each.id in running)
            for each in store.operations.newest(name, newest, limit)
        ]
    )


@method("operations.give_up")
async def give_up(caller: Caller, instrument: str, operation: Id) -> operation_log.Entry:
    """Leaves an unfinished operation as it is. It can still be undone or finished by its number."""
    return await operation_log.give_up(
        caller.daemon.core, caller.daemon.instrument(instrument), operation
    )
