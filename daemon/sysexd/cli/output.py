"""Printing. Everything goes out as plain text, so no name can act as markup or an escape."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from sysex_protocols.errors import abridge
from sysex_protocols.errors import plural as plural
from sysex_protocols.remedies import with_advice
from sysex_protocols.values.text import printable

_MOST_FINDINGS = 40
_MOST_RICH_ROWS = 500


def say(text: str = "") -> None:
    print(printable(text))


def warn(text: str) -> None:
    sys.stdout.flush()
    print(printable(text), file=sys.stderr)


def error(text: str) -> None:
    warn(f"Error: {text}")


def notes(texts: Iterable[str]) -> None:
    for text in texts:
        warn(f"Note: {text}")


def warnings(result: Mapping[str, Any]) -> None:
    """Prints the warnings of a job or a result."""
    notes(map(worded, result["notes"]) if result.get("notes") else result["warnings"])


def worded(problem: Mapping[str, Any]) -> str:
    """Gives the text of an error, a warning or a need, with its remedies as commands and flags."""
    try:
        return with_advice(problem["summary"], problem["remedies"], _flag)
    except KeyError:
        # The daemon is of another release.
        return str(problem.get("message") or problem["summary"])


def _flag(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], empty: str = "") -> None:
    cells = [[printable("" if cell is None else str(cell)) for cell in row] for row in rows]
    if not cells:
        if empty:
            say(empty)
    elif sys.stdout.isatty() and len(cells) <= _MOST_RICH_ROWS:
        _wrapped_table(headings, cells)
    else:
        # Each row stays on one line, for grep.
        widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
        for row in [headings, *cells]:
            print("  ".join(map(str.ljust, row, widths)).rstrip())


def item(item_id: str, label: str | None) -> str:
    return f"{item_id} ({label})" if label else item_id


def items(item_ids: Iterable[str]) -> str:
    # This import is late, so that `status` starts quickly.
    from sysex_protocols.instrument.items import compact

    return abridge(compact(item_ids), 20)


def _wrapped_table(headings: Sequence[str], cells: list[list[str]]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    grid = Table(*(Column(each, overflow="fold") for each in headings), box=None, pad_edge=False)
    for row in cells:
        grid.add_row(*map(Text, row))
    Console().print(grid)


def findings(listed: Sequence[dict[str, Any]], unlisted: int = 0) -> None:
    shown = sorted(listed, key=lambda finding: not finding["problem"])[:_MOST_FINDINGS]
    for finding in sorted(shown, key=lambda finding: finding["offset"]):
        verdict = "left out" if finding["problem"] else "skipped"
        warn(f"offset {finding['offset']}: {verdict}: {finding['message']}")
    if rest := len(listed) - len(shown) + unlisted:
        warn(f"... and {rest} more; --json lists up to 1000.")


def gaps(backup: Mapping[str, Any]) -> None:
    if backup.get("left_out"):
        say(f"Not in any backup of this model: {backup['left_out']}.")
    if backup.get("not_restored"):
        say(f"Saved, but not put back by a restore: {', '.join(backup['not_restored'])}.")


def further_findings(details: dict[str, Any]) -> None:
    """Prints an error's findings if there are several. Its message already gives the first."""
    if len(listed := details.get("findings", [])) > 1:
        findings(listed)


def when(timestamp: str | None) -> str:
    return (
        datetime.fromisoformat(timestamp).astimezone().strftime("%Y-%m-%d %H:%M")
        if timestamp
        else "-"
    )


def size(count: int) -> str:
    if count < 10_000:
        return f"{count} B"
    return f"{count / 1000:.0f} kB" if count < 10_000_000 else f"{count / 1e6:.0f} MB"


def steps(outcomes: list[dict[str, Any]]) -> None:
    rows = (
        [each.get("check") or each["step"], "ok" if each["ok"] else "FAILED", each["detail"]]
        for each in outcomes
    )
    table(["Check", "Result", "Detail"], rows)
