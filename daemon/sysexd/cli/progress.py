"""Following a job to its end, with a progress bar and Ctrl-C."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sysex_protocols.values.text import printable

from . import output
from .context import CANCELLED, FAILED, PARTIAL, Cli

Job = dict[str, Any]

_STATUS = {"succeeded": 0, "partial": PARTIAL, "failed": FAILED, "cancelled": CANCELLED}
_REFRESH = 0.2


def follow(cli: Cli, method: str, **params: Any) -> Job:
    return follow_all(cli, [cli.call(method, **params)])[0]


def follow_all(cli: Cli, jobs: list[Job]) -> list[Job]:
    """Waits for jobs that run side by side. The bar shows the first that has not ended."""
    try:
        with progress_display() as update:
            for number, job in enumerate(jobs):
                while job["state"] not in _STATUS:
                    job = jobs[number] = cli.call("jobs.wait", id=job["id"], timeout=_REFRESH)
                    update(job)
    except KeyboardInterrupt:
        return [cli.call("jobs.cancel", id=job["id"]) for job in jobs]
    return jobs


def conclude(cli: Cli, job: Job, render: Callable[[Any], None]) -> int:
    """Prints how the job ended, and gives the exit status for that."""
    if cli.json:
        cli.show(job, render)
    elif job["state"] in ("succeeded", "partial"):
        render(job["result"])
    if not cli.json:
        output.warnings(job)
    if job["error"]:
        output.further_findings(job["error"]["details"])
        output.error(output.worded(job["error"]))
    elif job["state"] == "cancelled":
        output.warn(output.worded({"summary": "Cancelled.", "remedies": _remedies(job)}))
    return _STATUS[job["state"]]


def _remedies(cancelled: Job) -> list[dict[str, Any]]:
    """Gives the remedies for the operation that a cancelled job has left unfinished, if any."""
    result = cancelled["result"]
    if not isinstance(result, dict) or not result.get("operation"):
        return []
    actions = ["finish", "undo"] if result["undoable"] else ["finish"]
    return [
        {"action": action, "instrument": cancelled["instrument"], "operation": result["operation"]}
        for action in actions
    ]


def activity(job: Job) -> str:
    progress = job["progress"]
    if job["state"] == "queued":
        return "waiting for the port"
    return printable(
        progress["waiting"] or f"{progress['phase']} {progress['item']}".strip() or "starting"
    )


@contextmanager
def progress_display() -> Iterator[Callable[[Job], None]]:
    if not sys.stderr.isatty():
        said = set()

        def say_why_it_waits(job: Job) -> None:
            if (reason := job["progress"]["waiting"]) and reason not in said:
                said.add(reason)
                output.warn(f"Waiting: {reason}.")

        yield say_why_it_waits
        return

    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeRemainingColumn,
    )

    text = TextColumn("{task.description:<32}", markup=False)
    columns = (text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        stage = None

        def update(job: Job) -> None:
            nonlocal stage
            progress = job["progress"]
            done, total = progress["done"], progress["total"]
            if progress["bytes_total"]:
                done, total = progress["bytes_done"], progress["bytes_total"]
            if stage != (progress["phase"], total):
                stage = (progress["phase"], total)
                bar.reset(task)
            bar.update(task, description=activity(job), completed=done, total=total or None)

        yield update
