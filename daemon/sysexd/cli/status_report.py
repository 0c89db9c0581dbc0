"""`sysexd status`. Monitors run it often, so it loads as little as it can."""

from collections.abc import Iterator
from typing import Any

from . import output
from .context import FAILED, Cli
from .progress import activity

_VERDICTS = {"safe": "safe", "partly": "partly safe", "unsafe": "UNSAFE", None: "?"}
_NEED_FOR = {"unfinished-operation": "interrupted-restore"}
_NO_COPIES = "The backups have no second copy. `sysexd copies FOLDER` keeps one on another disk."


def report(cli: Cli, check: bool) -> int:
    result = cli.status()
    cli.show(result, _render_status)
    return FAILED if check and needs(result) else 0


def needs(result: dict[str, Any]) -> list[dict[str, Any]]:
    if "needs" in result:
        return list(result["needs"])
    message = (
        "The daemon is older than this command, and cannot say whether all is well. Restart it."
    )
    return [{"kind": "outdated", "instrument": "", "message": message}]


def _render_status(result: dict[str, Any]) -> None:
    instruments = result["instruments"]
    output.table(
        ["Instrument", "Safety", "Last good backup", "Model", "Port", "Presence", "Next run"],
        (
            [
                each["name"],
                _VERDICTS[each.get("safety")],
                _last_good_backup(each),
                each["model"],
                each["port"],
                each["presence"],
                output.when(each["next_run"]),
            ]
            for each in instruments
        ),
        "The daemon is running, with no instruments. Run `sysexd detect --add`.",
    )
    pressing = needs(result)
    for each in instruments:
        if reason := _reason(each, pressing):
            output.say(f"{each['name']} is {_VERDICTS[each['safety']].lower()}: {reason}")
    for each in instruments:
        for text in _other_problems(each, pressing):
            output.say(f"{each['name']}: {text}")
    for each in result.get("copies", []):
        output.say(copy_line(each))
    if instruments and result.get("copies") == []:
        output.say(_NO_COPIES)
    for job in result["jobs"]:
        what = " of ".join(filter(None, [job["type"], job["instrument"]]))
        output.say(f"Job {job['id']}: {what}, {activity(job)}")
    for need in pressing:
        output.say(": ".join(filter(None, ["NEEDS YOU", need["instrument"], output.worded(need)])))


def _reason(instrument: dict[str, Any], pressing: list[dict[str, Any]]) -> str:
    """Gives the first reason for its verdict, unless one of its needs says the same."""
    kinds = {need["kind"] for need in pressing if need["instrument"] == instrument["name"]}
    for reason in instrument.get("reasons", [])[:1]:
        if _NEED_FOR.get(reason["cause"], reason["cause"]) not in kinds:
            return output.worded(reason | {"remedies": reason["remedies"][:1]})
    return ""


def copy_line(copy: dict[str, Any]) -> str:
    if not copy["last"]:
        return (
            f"Copies in {copy['folder']}: {'making the first' if copy['running'] else 'none yet'}."
        )
    line = f"Last copy in {copy['folder']}: {output.when(copy['last'])}."
    if copy["same_disk"]:
        line += " That is the store's own disk, so both would be lost together."
    return line


def _last_good_backup(instrument: dict[str, Any]) -> str:
    when = output.when(instrument["last_good_backup"])
    return f"{when} OVERDUE" if instrument["overdue"] else when


def _other_problems(instrument: dict[str, Any], pressing: list[dict[str, Any]]) -> Iterator[str]:
    """Yields an instrument's problems, except those that one of its needs gives as the reason."""
    kinds = {need["kind"] for need in pressing if need["instrument"] == instrument["name"]}
    port, last = instrument["port_problem"], instrument["last_problem"]
    if port and "overdue" not in kinds:
        yield port
    if "overdue" in kinds:
        told = not port and instrument["presence"] != "off"
    else:
        told = "failing" in kinds or ("mirror" in kinds and last == instrument["mirror_problem"])
    if last and not told:
        yield f"The last backup had trouble. {last}"
