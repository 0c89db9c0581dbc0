"""Taking files and zips into the library."""

import asyncio
from collections.abc import Iterator, Sequence
from functools import lru_cache
from hashlib import sha256
from itertools import chain

import msgspec

from sysex_protocols.files import archives
from sysex_protocols.files.archives import Member
from sysex_protocols.files.recognising import Recogniser
from sysex_protocols.models.catalog import Catalog
from sysex_protocols.words.text import printable

from ..core import Core
from ..store.sounds import Collected

#: One transaction's worth, so that a backup never waits long for the store.
_BATCH_SOUNDS, _BATCH_BYTES = 2000, 4 << 20
_LONGEST_NAME = 300
_MOST_LISTED = 1000


class FileOutcome(msgspec.Struct):
    name: str
    #: Empty if it was not recognised.
    models: list[str]
    new: int
    known: int
    #: Why not; or what of it was left out.
    problem: str


class Collection(msgspec.Struct):
    #: Sounds.
    new: int = 0
    known: int = 0
    #: Files.
    unrecognised: int = 0
    recognised: int = 0
    #: The first 1000, and of the rest the first 1000 with a problem.
    files: list[FileOutcome] = []


@lru_cache(maxsize=1)
def _recogniser(catalog: Catalog) -> Recogniser:
    return Recogniser(catalog)


async def add(core: Core, files: Sequence[tuple[str, bytes]]) -> Collection:
    def unpack() -> Iterator[Member]:
        wanted = (file for file in files if not archives.is_clutter(file[0]))
        return chain(*(archives.members(*file)[1] for file in wanted))

    members, result = await asyncio.to_thread(unpack), Collection()
    while batch := await asyncio.to_thread(_recognise, core.config.catalog, members):
        found = [file for file, _ in batch if file.sounds]
        counts = iter(
            await core.store.run(core.store.sounds.collect, found, core.clock()) if found else []
        )
        for file, problem in batch:
            new = next(counts) if file.sounds else 0
            result.new += new
            result.known += len(file.sounds) - new
            result.recognised += bool(file.sounds)
            result.unrecognised += not file.sounds
            if len(result.files) < _MOST_LISTED * (2 if problem else 1):
                models = list(dict.fromkeys(pairs[0][0] for _, _, pairs in file.sounds))
                result.files.append(
                    FileOutcome(file.name, models, new, len(file.sounds) - new, problem)
                )
    while await core.store.run(core.store.index.catch_up):
        pass
    return result


def _recognise(catalog: Catalog, members: Iterator[Member]) -> list[tuple[Collected, str]]:
    """The next batch, each file with its problem."""
    batch, count, size = [], 0, 0
    for name, data, problem in members:
        sounds = []
        if not problem:
            found = _recogniser(catalog).recognise(data)
            sounds = [(item, sha256(item.data).digest(), pairs) for item, pairs in found.sounds]
            problem = found.problem
        file = Collected(printable(name)[-_LONGEST_NAME:], sha256(data).digest(), sounds)
        batch.append((file, problem))
        count, size = count + max(1, len(sounds)), size + len(data)
        if count >= _BATCH_SOUNDS or size >= _BATCH_BYTES:
            break
    return batch
