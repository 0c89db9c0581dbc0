"""Keeping the player's unsaved edit, while slots are reached through the edit buffer."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from functools import partial

from sysex_protocols.errors import SysexError
from sysex_protocols.instrument.agreement import agreed_item
from sysex_protocols.instrument.items import Entry, Item
from sysex_protocols.sessions.session import ATTEMPTS

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.turn import Turn
from ..history import operation_log
from ..store.operations import Contents, Operation
from ..store.snapshots import Draft


class EditBuffer:
    """Puts the player's edit back afterwards. Meanwhile the log has it, in case of a crash."""

    def __init__(self, core: Core, instrument: Instrument, turn: Turn) -> None:
        self._core = core
        self._instrument = instrument
        self._turn = turn
        #: The operation that is running has the edit, so it needs none of its own.
        self.is_logged = False
        #: It has been taken out, and has not been put back.
        self.is_out = False

    @asynccontextmanager
    async def kept(self, item_ids: Iterable[str]) -> AsyncIterator[None]:
        kinds = map(self._instrument.driver.kind, item_ids)
        if not (buffer_id := next((kind.disturbs for kind in kinds if kind.disturbs), "")):
            yield
            return
        if (edit := await self._read(buffer_id)) is None:
            raise self._instrument.driver.silence(f"the request for {buffer_id}")
        operation = None if self.is_logged else await self._log(edit)
        self.is_out = True
        try:
            yield
        finally:
            self.is_out = not await self._put_back(edit)
            if operation is not None:
                await self._close(operation)
        if self.is_out and operation is None:
            text = "The sound that was being edited could not be put back."
            raise SysexError("verify-failed", text, cause="edit-not-back", items=[buffer_id])

    async def _log(self, edit: Item) -> Operation:
        core, instrument = self._core, self._instrument
        operation = Operation(
            instrument=instrument.name,
            model=instrument.config.model.id,
            type="edit-buffer",
            created=core.clock(),
            job=self._turn.activity.job_id,
            slots=[edit.id],
            read_from="here",
        )
        draft = Draft(
            instrument.name, operation.model, "before-restore", [edit], [edit.id], label=edit.id
        )

        def save() -> None:
            operation.saved = [core.store.snapshots.add(draft, operation.created).snapshot.id]
            core.store.operations.save(operation, Contents({edit.id: edit}, {edit.id: edit}))

        await operation_log.change(core, instrument, save)
        instrument.state.running.add(operation.id)
        return operation

    async def _close(self, operation: Operation) -> None:
        core, instrument = self._core, self._instrument

        def forget() -> None:
            core.store.operations.delete(operation.id)
            core.store.snapshots.delete(operation.saved)

        try:
            if self.is_out:
                self._turn.activity.partial = True
                self._turn.activity.warn(operation_log.unfinished_note(instrument.name, operation))
            else:
                with suppress(SysexError):
                    await operation_log.change(core, instrument, forget)
        finally:
            instrument.state.running.discard(operation.id)

    async def _read(self, item_id: str) -> Item | None:
        driver = self._instrument.items
        read = partial(self._turn.transfer.read, Entry(item_id), self._instrument.mode(None))
        return await self._turn.run(agreed_item(driver, read, item_id))

    async def _put_back(self, edit: Item) -> bool:
        driver = self._instrument.items
        with suppress(SysexError):
            for _ in range(ATTEMPTS):
                await self._turn.run(
                    self._turn.transfer.put_back(edit, self._instrument.mode(None))
                )
                if (found := await self._read(edit.id)) and driver.matches(edit, found):
                    return True
        return False
