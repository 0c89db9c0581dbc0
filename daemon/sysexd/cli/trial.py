"""The read-only trial of an instrument, for `doctor` and `report`."""

from pathlib import Path
from typing import Any

from . import local_files, output
from .context import FAILED, Cli
from .progress import conclude, follow


def run_trial(cli: Cli, instrument: str, path: Path | None, yes: bool, with_sounds: bool) -> int:
    if path is not None:
        local_files.confirm_overwrite(cli, [path], yes)
    job = follow(cli, "trial.start", instrument=instrument)
    result = job["result"] or {}
    if not with_sounds:
        result.pop("trace", None)
    status = conclude(cli, job, _render_trial)
    if text := result.get("trace" if with_sounds else "report"):
        usual = f"trial-{job['id']}.trace" if with_sounds else f"report-{job['id']}.txt"
        path = path or Path(f"sysexd-{usual}")
        local_files.write(path, [text.encode()])
        holds = "no sound, no name and no path, so it is safe to post"
        if with_sounds:
            holds = "one sound of each kind, so share it only if you may"
        output.warn(f"Wrote {path}. It holds {holds}.")
    steps = result.get("steps", [])
    return FAILED if steps and not steps[0]["ok"] else status


def _render_trial(result: dict[str, Any]) -> None:
    output.steps(result["steps"])
    for difference in result["differences"]:
        output.say(f"Unlike its model file: {difference}")
    if not result["differences"]:
        output.say("Nothing differed from its model file.")
