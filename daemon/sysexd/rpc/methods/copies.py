"""`copies.*`: the copies of the store in the folders that the config names."""

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from ...copies.keeper import CopyStatus
from ..registry import Caller, method


@method("copies.make")
async def make(caller: Caller, afresh: bool = False) -> list[CopyStatus]:
    """Makes a copy in each folder now, and says how each stands.

    `afresh` accepts a folder whose copies are gone, which otherwise counts as not mounted.
    """
    if not caller.daemon.core.config.copies:
        text = "The config names no folder for copies."
        raise SysexError("config", text, cause="no-copies", remedies=[remedy("set-up-copies")])
    await caller.daemon.copies.copy_now(afresh)
    return caller.daemon.copies.statuses()


@method("copies.decline")
async def decline(caller: Caller) -> list[str]:
    """Stops offering the copies of other stores, and lists their folders. They stay there."""
    return await caller.daemon.copies.decline()
