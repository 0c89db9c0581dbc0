"""`sysexd status`. Monitors run it often, so it loads as little as it can."""

from typing import Any

from . import output
from .context import FAILED, Cli
from .following import activity


def report(cli: Cli, check: bool) -> int:
    result = cli.call("daemon.status")
    cli.show(result, _render_status)
    troubled = (
        result["store_problem"]
        or result["config_problem"]
        or any(each["overdue"] or each["interrupted_restore"] for each in result["instruments"])
    )
    return FAILED if check and troubled else 0


def _render_status(result: dict[str, Any]) -> None:
    instruments = result["instruments"]
    output.table(
        ["Instrument", "Model", "Port", "Presence", "Last good backup", "Next run"],
        (
            [
                each["name"],
                each["model"],
                each["port"],
                each["presence"],
                output.when(each["last_good_backup"]) + " OVERDUE" * each["overdue"],
                output.when(each["next_run"]),
            ]
            for each in instruments
        ),
        "The daemon is running, with no instruments. Run `sysexd detect --add`.",
    )
    for each in instruments:
        interrupted = (each["interrupted_restore"] or {}).get("message")
        last_problem = (
            each["last_problem"] and f"The last backup had trouble. {each['last_problem']}"
        )
        for text in filter(None, [interrupted, each["port_problem"], last_problem]):
            output.say(f"{each['name']}: {text}")
    for job in result["jobs"]:
        output.say(f"Job {job['id']}: {job['type']} of {job['instrument']}, {activity(job)}")
    if result["config_problem"]:
        output.say(f"The last reload was refused. {result['config_problem']}")
    if result["store_problem"]:
        output.say(result["store_problem"])
