"""The SQLite store, and the one thread that works on it."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import ParamSpec, TypeVar

from .database import Database
from .journal import Journal
from .snapshots import Snapshots

P = ParamSpec("P")
T = TypeVar("T")


class Store:
    """`snapshots` and `journal` block, so their methods are passed to `run`."""

    def __init__(
        self, directory: Path, *, reader: bool = False, executor: Executor | None = None
    ) -> None:
        self.database = Database(directory, reader=reader)
        self.snapshots = Snapshots(self.database)
        self.journal = Journal(self.database)
        self._executor = executor or ThreadPoolExecutor(1, "store")

    async def run(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        guarded = partial(self.database.guarded, partial(work, *args, **kwargs))
        return await asyncio.get_running_loop().run_in_executor(self._executor, guarded)

    async def open(self) -> None:
        await self.run(self.database.open)

    async def close(self) -> None:
        await self.run(self.database.close)
        self._executor.shutdown(wait=False)
