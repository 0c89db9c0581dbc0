"""Noticing backups in the mirror that another store made, as after the loss of a disk."""

import asyncio
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from sysex_protocols.errors import Note, SysexError, abridge
from sysex_protocols.remedies import remedy

from ..engine.core import Core
from ..engine.events import Event
from ..system.threads import finishes
from . import mirror_manifest

#: While there are any, it looks this often whether they have been moved away.
INTERVAL = 60.0


class MirrorSurvey:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._strangers: list[str] = []
        self._wake = asyncio.Event()
        core.events.listeners.append(self._follow_config)

    def _follow_config(self, event: Event) -> None:
        if event.topic == "config":
            self.look_again()

    def look_again(self) -> None:
        self._wake.set()

    def offer(self, leave_out: Collection[str]) -> Note | None:
        names = [name for name in self._strangers if name not in leave_out]
        if not names or (root := self._core.config.mirror) is None:
            return None
        text = (
            f"{root} has backups of {abridge(names)} that this store did not make. If you do not "
            "want them, move their folders away."
        )
        return Note("other-store", text, [remedy("recover", folder=str(root))])

    async def run(self) -> None:
        while True:
            self._wake.clear()
            found: list[str] = []
            if (root := self._core.config.mirror) is not None:
                work = self._core.detach(partial(self._look, root))
                while not await finishes(work, INTERVAL):
                    pass
                # The next backup reports a mirror that cannot be reached.
                with suppress(OSError, SysexError):
                    found = work.result()
            self._strangers = found
            with suppress(TimeoutError):
                async with asyncio.timeout(INTERVAL if found else None):
                    await self._wake.wait()

    def _look(self, root: Path) -> list[str]:
        store = self._core.store
        return sorted(
            {
                manifest.instrument
                for manifest in mirror_manifest.all_in(root).values()
                if store.run_from_thread(mirror_manifest.filed_under, store, manifest) is None
            }
        )
