"""The library."""

from typing import Annotated

import msgspec

from sysex_protocols.errors import SysexError
from sysex_protocols.files.exporter import Format

from ...engine.job import Job, JobInfo
from ...history.lookup import Id
from ...library import sound_export, sound_search
from ...library.collector import Collection, Collector, FileOutcome
from ...library.sound_search import Reference, Sound
from ...store.search_index import Query
from ..registry import Caller, method
from .types import References

Text = Annotated[str, msgspec.Meta(max_length=200)]
Tags = Annotated[list[Text], msgspec.Meta(max_length=100)]


class File(msgspec.Struct):
    name: str
    data: bytes


class Intake(msgspec.Struct):
    job: JobInfo
    #: It waits for the next files.
    ready: bool
    #: Those taken since the last answer. The job's result leaves them out.
    files: list[FileOutcome]


class Summary(msgspec.Struct):
    sounds: int
    #: Each with the number of sounds that have it.
    tags: dict[str, int]
    #: Those that sounds were first seen as.
    models: list[str]
    kinds: list[str]


@method("library.add")
async def add(caller: Caller, data: bytes, name: str = "") -> Collection:
    """Takes the sounds of a file or a zip into the library. The content tells their models."""
    return await add_many(caller, [File(name or "file", data)])


@method("library.add_many")
async def add_many(caller: Caller, files: list[File]) -> Collection:
    """The same for many files, each a `name` and `data`, which is quicker than a call for each."""
    collector = _collector(caller, files, 0)
    return await caller.daemon.core.jobs.run("collect", "", collector.run, asker=caller)


@method("collect.start")
async def start_collecting(caller: Caller, files: list[File], more: Id = 0) -> JobInfo:
    """The same as `library.add_many`, but it answers with the job.

    `more` is about how many bytes of files will follow through `collect.add`.
    """
    daemon, collector = caller.daemon, _collector(caller, files, more)

    async def work(job: Job) -> None:
        await collector.run(job)

    job = daemon.core.jobs.start("collect", "", work, asker=caller)
    daemon.collectors[job_id := job.info.id] = collector
    assert job.task is not None
    job.task.add_done_callback(lambda _: daemon.collectors.pop(job_id))
    return job.info


@method("collect.add")
async def go_on_collecting(
    caller: Caller,
    id: Id,
    files: list[File] | None = None,
    more: Id = 0,
    timeout: Annotated[float, msgspec.Meta(ge=0, le=1e7)] = 60,
) -> Intake:
    """Gives a job that is `ready` its next `files`, which are the last unless there is `more`.

    It answers once they are taken, or after `timeout` seconds. Without `files` it only waits.
    """
    jobs = caller.daemon.core.jobs
    collector, job = caller.daemon.collectors.get(id), jobs.active.get(id)
    if collector is None or job is None:
        if (info := await jobs.get(id)).type != "collect" or info.finished is None:
            raise SysexError("invalid-value", f"Job {id} takes no files.", cause="takes-no-files")
        return Intake(info, False, [])
    if files is not None and not collector.is_over:
        collector.give([(each.name, each.data) for each in files], more)
    outcomes = await collector.outcomes(timeout)
    if collector.is_over:
        await job.ended.wait()
    return Intake(job.info, collector.ready, outcomes)


def _collector(caller: Caller, files: list[File], more: int) -> Collector:
    collector = Collector(caller.daemon.core, caller.daemon.heavy_work)
    collector.give([(each.name, each.data) for each in files], more)
    return collector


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
        text or "", None, instrument, sound_search.checked_tag(tag) if tag else None, favourite
    )
    return await sound_search.search(
        caller.daemon.core, query, model or None, kind or None, offset, limit
    )


@method("sounds.get")
async def get(caller: Caller, sound: Reference) -> Sound:
    """One sound, by its id or its whole name, with up to 1000 of its places."""
    core = caller.daemon.core
    record = await sound_search.named(core, sound)
    seen = await core.store.run(core.store.sounds.places, record.id, 1000)
    return (await sound_search.describe(core, [record._replace(seen=seen)]))[0]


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
    record = await sound_search.named(core, reference)
    adding = list(map(sound_search.checked_tag, [*(tags or []), *(add or [])]))
    removing = list(map(sound_search.checked_tag, remove or []))
    if tags is not None:
        removing += set(record.tags).difference(adding)
    record = await core.store.run(core.store.sounds.update, record.id, adding, removing, favourite)
    return (await sound_search.describe(core, [record]))[0]


@method("sounds.export")
async def export(
    caller: Caller, sounds: References, format: Format = "syx", to: str | None = None
) -> sound_export.Exported:
    """A file for each sound, addressed to its first slot, or to those from `to` on."""

    async def work(job: Job) -> sound_export.Exported:
        job.phase("exporting", 0)
        return await sound_export.export(caller.daemon.core, sounds, format, to)

    return await caller.daemon.heavy_job("export", "", work, asker=caller)
