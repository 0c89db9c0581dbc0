"""The library."""

from typing import Annotated

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.files.exporter import Format

from ...backup.lookup import Id
from ...library import collecting, exporting, finding
from ...library.finding import Reference, Sound
from ...store.searching import Query
from ..registry import Caller, method
from .types import References

Text = Annotated[str, msgspec.Meta(max_length=200)]
Tags = Annotated[list[Text], msgspec.Meta(max_length=100)]


class File(msgspec.Struct):
    name: str
    data: bytes


class Summary(msgspec.Struct):
    sounds: int
    #: Each with the number of sounds that have it.
    tags: dict[str, int]
    #: Those that sounds were first seen as.
    models: list[str]
    kinds: list[str]


@method("library.add")
async def add(caller: Caller, data: bytes, name: str = "") -> collecting.Collection:
    """Takes the sounds of a file or a zip into the library. The content tells their models."""
    return await add_many(caller, [File(name or "file", data)])


@method("library.add_many")
async def add_many(caller: Caller, files: list[File]) -> collecting.Collection:
    """The same for many files, each a `name` and `data`, which is quicker than a call for each."""
    async with caller.daemon.heavy_work:
        return await collecting.add(caller.daemon.core, [(each.name, each.data) for each in files])


@method("library.summary")
async def summary(caller: Caller) -> Summary:
    """How many sounds there are, and what a search can be narrowed by."""
    store = caller.daemon.core.store
    sounds = store.sounds
    count, tags, shapes = await store.run(lambda: (sounds.count(), sounds.tags(), sounds.shapes()))
    own = [pairs[0] for pairs in shapes.values() if pairs]
    return Summary(count, tags, sorted({model for model, _ in own}), sorted({k for _, k in own}))


@method("sounds.search")
async def search(
    caller: Caller,
    text: Text | None = None,
    model: str | None = None,
    kind: str | None = None,
    instrument: str | None = None,
    tag: Text | None = None,
    favourite: bool = False,
    limit: Annotated[int, msgspec.Meta(ge=1, le=20_000)] = 50,
    offset: Id = 0,
) -> list[Sound]:
    """Sounds whose name, tags or files' names have each word of `text` in them, best first.

    `model` narrows to those that fit it, and `instrument` to those that were seen in it.
    """
    if instrument is not None:
        await caller.daemon.known_name(instrument)
    query = Query(
        text or "", None, instrument, finding.checked_tag(tag) if tag else None, favourite
    )
    return await finding.search(
        caller.daemon.core, query, model or None, kind or None, offset, limit
    )


@method("sounds.get")
async def get(caller: Caller, sound: Reference) -> Sound:
    """One sound, by its id or its whole name, with up to 1000 of its places."""
    core = caller.daemon.core
    record = await finding.named(core, sound)
    seen = await core.store.run(core.store.sounds.places, record.id, 1000)
    return (await finding.describe(core, [record._replace(seen=seen)]))[0]


@method("sounds.update")
async def update(
    caller: Caller,
    sound: Reference | None = None,
    tags: Tags | None = None,
    add: Tags | None = None,
    remove: Tags | None = None,
    favourite: bool | None = None,
    id: Id | None = None,
) -> Sound:
    """Sets a sound's `tags`, or adds and removes some, and marks it as a favourite or not.

    `id` is another name for `sound`.
    """
    core = caller.daemon.core
    if (reference := id if sound is None else sound) is None:
        raise SysexError("invalid-params", "Name the `sound`.")
    record = await finding.named(core, reference)
    adding = list(map(finding.checked_tag, [*(tags or []), *(add or [])]))
    removing = list(map(finding.checked_tag, remove or []))
    if tags is not None:
        removing += set(record.tags).difference(adding)
    record = await core.store.run(core.store.sounds.update, record.id, adding, removing, favourite)
    return (await finding.describe(core, [record]))[0]


@method("sounds.export")
async def export(
    caller: Caller, sounds: References, format: Format = "syx", to: str | None = None
) -> exporting.Exported:
    """A file for each sound, addressed to its first slot, or to those from `to` on."""
    async with caller.daemon.heavy_work:
        return await exporting.export(caller.daemon.core, sounds, format, to)
