"""Starting, finding and remembering jobs."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from threading import get_ident
from typing import Any, TypeVar

import msgspec
import structlog

from sysex_protocols import interruption
from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from ..store import Store
from .events import Events
from .job import Job, JobError, JobInfo

log = structlog.get_logger()

MAX_ACTIVE = 256
_RECENT = 100
#: A request that is answered within so many seconds leaves no trace among the jobs.
BRIEF = 1.0
#: These stay out of the history, since a write could have the damaged file that they read rebuilt.
_UNRECORDED = ("check", "copy-store", "restore-store")
BUG = "This is a bug in sysexd. Please report it with the daemon's log."
OUT_OF_MEMORY = "The daemon has too little memory for that. Ask for less at once."

T = TypeVar("T")

Work = Callable[[Job], Awaitable[None]]


class Jobs:
    def __init__(self, store: Store, events: Events, clock: Callable[[], float]) -> None:
        self._store = store
        self._events = events
        self._clock = clock
        self._last_id = 0
        self._stopping = False
        #: The instruments for which no request may start a job. None stands for all work.
        self._kept_idle: list[Collection[str] | None] = []
        self.active: dict[int, Job] = {}
        # These answer for a job even if its end could not be stored.
        self._recent: dict[int, JobInfo] = {}

    async def recover(self) -> None:
        """Marks the jobs that were running when the daemon died."""
        history = self._store.job_history
        self._recent.clear()
        self._last_id = max(self._last_id, await self._store.run(history.last_job_id))
        for info in _readable(await self._store.run(history.open_jobs)):
            info.state = "failed"
            stopped = SysexError("interrupted", "The daemon stopped.", remedies=[remedy("status")])
            info.error = JobError.of(stopped)
            await self._remember(info)
            self._events.publish("job", info.instrument, info)

    def require_idle(self, names: Collection[str] | None) -> None:
        """Fails if one of these instruments has a job, or with None, if there is any job.

        Unattended jobs do not count, since they are run again.
        """
        for job in self.active.values():
            info = job.info
            if info.trigger == "request" and (names is None or job.instruments.intersection(names)):
                raise SysexError(
                    "busy",
                    f"{info.instrument or 'The daemon'} has a job running ({info.type}, number "
                    f"{info.id}). Wait for it, or cancel it.",
                    cause="job-running",
                    job=info.id,
                )

    @contextmanager
    def kept_idle(self, names: Collection[str] | None) -> Iterator[None]:
        """Fails if these instruments have a job, and refuses them any until the block is over."""
        self.require_idle(names)
        self._kept_idle.append(names)
        try:
            yield
        finally:
            self._kept_idle.remove(names)

    def start(
        self,
        kind: str,
        instrument: str,
        work: Work,
        trigger: str = "request",
        quiet: bool = False,
        *,
        asker: object = None,
        others: Collection[str] = (),
    ) -> Job:
        """Starts `work` as a job. `others` are further instruments that it works on."""
        names = {instrument, *others}
        if self._stopping:
            raise SysexError("busy", "The daemon is stopping. Try again once it is back.")
        if trigger == "request" and any(
            each is None or names.intersection(each) for each in self._kept_idle
        ):
            raise set_aside()
        if len(self.active) >= MAX_ACTIVE:
            raise SysexError(
                "busy", f"{MAX_ACTIVE} jobs are already waiting. Wait, or cancel some."
            )
        self._last_id += 1
        info = JobInfo(
            id=self._last_id, type=kind, instrument=instrument, trigger=trigger, created=self._now()
        )
        job = Job(info, lambda info: self._events.publish("job", instrument, info))
        job.quiet, job.asker, job.instruments = quiet, asker, names
        self.active[info.id] = job
        job.task = asyncio.create_task(self._run(job, work))
        job.publish()
        return job

    async def run(
        self,
        kind: str,
        instrument: str,
        work: Callable[[Job], Awaitable[T]],
        quiet: bool = True,
        *,
        asker: object = None,
        others: Collection[str] = (),
    ) -> T:
        """Carries out, as a job, a request that is answered with its result."""
        results: list[T] = []

        async def keep_result(job: Job) -> None:
            results.append(await work(job))

        job = self.start(kind, instrument, keep_result, quiet=quiet, asker=asker, others=others)
        await self.outcome(job)
        return results.pop()

    async def _run(self, job: Job, work: Work) -> None:
        def show() -> None:
            job.quiet = False
            job.publish()

        info = job.info
        structlog.contextvars.bind_contextvars(instrument=info.instrument, job=info.id)
        # What runs on the event loop is spared: a port's reader keeps its opener's context.
        loop_thread = get_ident()
        interruption.is_cancelled.set(lambda: job.interrupted and get_ident() != loop_thread)
        timer = asyncio.get_running_loop().call_later(BRIEF, show) if job.quiet else None
        if not job.quiet:
            log.info("job started", type=info.type, trigger=info.trigger)
            await self._remember(info)
        ending = msgspec.structs.replace(info)
        try:
            job.allow_cancellation()
            await work(job)
            ending.state = "partial" if job.partial else "succeeded"
        except (asyncio.CancelledError, interruption.Interrupted):
            ending.state = "cancelled"
        except SysexError as error:
            ending.state, ending.error = "failed", JobError.of(error)
        except MemoryError:
            ending.state, ending.error = "failed", JobError("too-large", OUT_OF_MEMORY)
        except Exception:
            log.exception("job crashed")
            ending.state, ending.error = "failed", JobError("internal", BUG)
        job.commit()
        if timer is not None:
            timer.cancel()
        # The end is stored before it is shown, so that what a client has seen survives a crash.
        ending.progress, ending.result, ending.finished = job.progress, info.result, self._now()
        ending.progress.waiting = ""
        if not job.quiet:
            await self._remember(ending, job.stored_result)
            report = log.warning if ending.state in ("failed", "partial") else log.info
            message = ending.error and ending.error.message
            report(f"job {ending.state}", type=info.type, error=message)
        job.info = ending
        del self.active[info.id]
        job.publish()
        job.ended.set()

    async def _remember(self, info: JobInfo, stored_result: object = None) -> None:
        ended = info.state not in ("queued", "running")
        if ended:
            self._recent[info.id] = info
            if len(self._recent) > _RECENT:
                del self._recent[next(iter(self._recent))]
        if info.type in _UNRECORDED:
            return
        try:
            record = msgspec.json.encode(
                msgspec.structs.replace(info, result=stored_result or info.result)
            )
            await self._store.run(
                self._store.job_history.save_job, info.id, info.instrument, ended, record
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
        for info in _readable(await self._store.run(self._store.job_history.job, job_id)):
            return info
        raise SysexError(
            "unknown-job", f"There is no job {job_id}.", remedies=[remedy("list-jobs")]
        )

    async def wait(self, job_id: int, timeout: float | None = None) -> JobInfo:
        if (job := self.active.get(job_id)) is None:
            return await self.get(job_id)
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                await job.ended.wait()
        return job.info

    async def outcome(self, job: Job) -> Any:
        """Waits for a job to end, and returns its result or raises its error."""
        await job.ended.wait()
        info = job.info
        if info.error is not None:
            raise info.error.exception()
        if info.state == "cancelled":
            raise SysexError("cancelled", f"Job {info.id} was cancelled.")
        return info.result

    async def cancel(self, job_id: int) -> JobInfo:
        if job_id in self.active:
            self.active[job_id].cancel()
        return await self.wait(job_id)

    async def abandon(self, asker: object) -> list[JobInfo]:
        jobs = [job for job in self.active.values() if job.asker is asker]
        await _cancel_all(jobs)
        return [job.info for job in jobs]

    async def newest(self, instrument: str | None, limit: int) -> list[JobInfo]:
        records = await self._store.run(self._store.job_history.jobs, instrument, limit)
        stored = await asyncio.to_thread(_readable, records)
        known = [*stored, *self._recent.values(), *(job.info for job in self.active.values())]
        by_id = {info.id: info for info in known if instrument in (None, info.instrument)}
        return [by_id[job_id] for job_id in sorted(by_id, reverse=True)[:limit]]

    async def stop(self) -> None:
        self._stopping = True
        await _cancel_all(list(self.active.values()))

    def _now(self) -> datetime:
        return datetime.fromtimestamp(self._clock(), UTC)


async def _cancel_all(jobs: list[Job]) -> None:
    for job in jobs:
        job.cancel()
    for job in jobs:
        await job.ended.wait()


def set_aside() -> SysexError:
    return SysexError(
        "busy",
        "The instrument was being renamed or removed, or the store replaced, just as this was to "
        "begin. Nothing was done. Try again.",
        cause="set-aside",
    )


def _readable(records: list[bytes]) -> list[JobInfo]:
    """Decodes stored jobs. Garbled ones are left out, so that they cannot stop backups."""
    jobs = []
    for record in records:
        try:
            jobs.append(msgspec.json.decode(record, type=JobInfo))
        except (ValueError, TypeError):
            log.warning("a job in the store's history is garbled, and is left out")
    return jobs
