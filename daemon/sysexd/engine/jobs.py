"""Starting, finding and remembering jobs."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import msgspec
import structlog

from sysex_protocols.errors import SysexError

from ..store import Store
from .events import Events
from .job import Job, JobError, JobInfo

log = structlog.get_logger()

MAX_ACTIVE = 256
_RECENT = 100

Work = Callable[[Job], Awaitable[None]]


class Jobs:
    def __init__(self, store: Store, events: Events, clock: Callable[[], float]) -> None:
        self._store = store
        self._events = events
        self._clock = clock
        self._last_id = 0
        self._stopping = False
        self.active: dict[int, Job] = {}
        # Still answers for a job whose end could not be stored.
        self._recent: dict[int, JobInfo] = {}

    async def recover(self) -> None:
        """Marks the jobs that were running when the daemon died."""
        journal = self._store.journal
        self._recent.clear()
        self._last_id = max(self._last_id, await self._store.run(journal.last_job_id))
        for info in _readable(await self._store.run(journal.open_jobs)):
            info.state = "failed"
            info.error = JobError("interrupted", "The daemon stopped. See `sysexd status`.")
            await self._remember(info)
            self._events.publish("job", info.instrument, info)

    def start(self, kind: str, instrument: str, work: Work, trigger: str = "request") -> Job:
        if self._stopping:
            raise SysexError("busy", "The daemon is stopping. Try again once it is back.")
        if len(self.active) >= MAX_ACTIVE:
            raise SysexError(
                "busy", f"{MAX_ACTIVE} jobs are already waiting. Wait, or cancel some."
            )
        self._last_id += 1
        info = JobInfo(
            id=self._last_id, type=kind, instrument=instrument, trigger=trigger, created=self._now()
        )
        job = Job(info, lambda info: self._events.publish("job", instrument, info))
        self.active[info.id] = job
        job.task = asyncio.create_task(self._run(job, work))
        job.publish()
        return job

    async def _run(self, job: Job, work: Work) -> None:
        info = job.info
        structlog.contextvars.bind_contextvars(instrument=info.instrument, job=info.id)
        log.info("job started", type=info.type, trigger=info.trigger)
        await self._remember(info)
        ending = msgspec.structs.replace(info)
        try:
            job.allow_cancellation()
            await work(job)
            ending.state = "partial" if job.partial else "succeeded"
        except asyncio.CancelledError:
            ending.state = "cancelled"
        except SysexError as error:
            ending.state, ending.error = "failed", JobError.of(error)
        except Exception:
            log.exception("job crashed")
            message = "This is a bug in sysexd. Please report it with the daemon's log."
            ending.state, ending.error = "failed", JobError("internal", message)
        job.commit()
        # Stored before it is shown, so that an end which a client has seen survives a crash.
        ending.progress, ending.result, ending.finished = job.progress, info.result, self._now()
        ending.progress.waiting = ""
        await self._remember(ending, job.stored_result)
        job.info = ending
        del self.active[info.id]
        report = log.warning if ending.state in ("failed", "partial") else log.info
        report(f"job {ending.state}", type=info.type, error=ending.error and ending.error.message)
        job.publish()
        job.ended.set()

    async def _remember(self, info: JobInfo, stored_result: object = None) -> None:
        ended = info.state not in ("queued", "running")
        if ended:
            self._recent[info.id] = info
            if len(self._recent) > _RECENT:
                del self._recent[next(iter(self._recent))]
        try:
            record = msgspec.json.encode(
                msgspec.structs.replace(info, result=stored_result or info.result)
            )
            await self._store.run(
                self._store.journal.save_job, info.id, info.instrument, ended, record
            )
        except SysexError as error:
            log.warning("job history not saved", error=error.message)
        except Exception:
            log.exception("job history not saved")

    async def get(self, job_id: int) -> JobInfo:
        if job_id in self.active:
            return self.active[job_id].info
        if job_id in self._recent:
            return self._recent[job_id]
        for info in _readable(await self._store.run(self._store.journal.job, job_id)):
            return info
        raise SysexError("unknown-job", f"There is no job {job_id}. `sysexd jobs` lists them.")

    async def wait(self, job_id: int, timeout: float | None = None) -> JobInfo:
        if job_id in self.active:
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout):
                    await self.active[job_id].ended.wait()
        return await self.get(job_id)

    async def outcome(self, job: Job) -> Any:
        """For a request that is carried out as a job: its result, or its error raised."""
        info = await self.wait(job.info.id)
        if info.error is not None:
            raise SysexError(info.error.kind, info.error.message, **info.error.details)
        if info.state == "cancelled":
            raise SysexError("cancelled", f"Job {info.id} was cancelled.")
        return info.result

    async def cancel(self, job_id: int) -> JobInfo:
        if job_id in self.active:
            self.active[job_id].cancel()
        return await self.wait(job_id)

    async def newest(self, instrument: str | None, limit: int) -> list[JobInfo]:
        records = await self._store.run(self._store.journal.jobs, instrument, limit)
        stored = await asyncio.to_thread(_readable, records)
        known = [*stored, *self._recent.values(), *(job.info for job in self.active.values())]
        by_id = {info.id: info for info in known if instrument in (None, info.instrument)}
        return [by_id[job_id] for job_id in sorted(by_id, reverse=True)[:limit]]

    async def stop(self) -> None:
        self._stopping = True
        jobs = list(self.active.values())
        for job in jobs:
            job.cancel()
        for job in jobs:
            await job.ended.wait()

    def _now(self) -> datetime:
        return datetime.fromtimestamp(self._clock(), UTC)


def _readable(records: list[bytes]) -> list[JobInfo]:
    """A garbled line of history must not keep the daemon from backing up."""
    jobs = []
    for record in records:
        try:
            jobs.append(msgspec.json.decode(record, type=JobInfo))
        except (ValueError, TypeError):
            log.warning("a job in the store's history is garbled, and is left out")
    return jobs
