"""Showing a plan, asking, and having just that plan done."""

import sys
from contextlib import redirect_stdout
from typing import Any

from ..client import wire
from . import output
from .context import Cli
from .progress import Job, follow

Result = dict[str, Any]


def confirmed(cli: Cli, plan: Result, warnings: Job | Result, question: str = "Go ahead?") -> None:
    with redirect_stdout(sys.stderr):
        render_changes(plan)
        output.warnings(warnings)
        cli.confirm(question)


def apply(cli: Cli, plan: Result) -> Job:
    return follow(cli, "plans.apply", plan=plan["plan"])


def call_if_agreed(cli: Cli, method: str, question: str, **params: Any) -> Result:
    """For the methods that answer with their result."""
    plan = cli.call(method, dry_run=True, **params)
    confirmed(cli, plan, plan, question)
    job = apply(cli, plan)
    if job["state"] == "cancelled":
        raise KeyboardInterrupt
    result: Result = (job if job["state"] == "partial" else wire.succeeded(job))["result"]
    return result


def render_changes(plan: Result) -> None:
    def before(change: Result) -> str:
        if change["unseen"]:
            return f"{change['before']} (last known)" if change["before"] else "(unknown)"
        return str(change["before"] or "(empty)") + " (CHANGED SINCE)" * bool(
            change["changed_since"]
        )

    rows = (
        [
            "DELETE" if each["after"] is None else "resend" if each["same"] else "write",
            output.item(each["item"], each["label"]),
            before(each),
            each["after"] or "(empty)",
        ]
        for each in plan["changes"]
    )
    output.table(["Plan", "Item", "Now", "Afterwards"], rows)
    if plan["unchanged"]:
        output.say(f"{output.plural(plan['unchanged'], 'item')} already the same.")


def say_how_to_undo(instrument: str, result: Result) -> None:
    parts = []
    if result["saved"] is not None:
        parts.append(f"What was there is in snapshot {result['saved']}.")
    if result["undoable"]:
        way = {"action": "undo", "instrument": instrument, "operation": result["operation"]}
        parts.append(output.worded({"summary": "", "remedies": [way]}).strip())
    if parts:
        output.say(" ".join(parts))
