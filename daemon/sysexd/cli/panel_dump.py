"""Recording a dump from the panel, for `receive` or before a write."""

from typing import Any

from . import output
from .context import Cli
from .models import model_of
from .progress import conclude, follow
from .snapshots import render_import


def receive(cli: Cli, instrument: str, **params: Any) -> int:
    """Says what to press, records the dump, and gives the exit status."""
    if guide := model_of(cli, instrument).get("guide", {}).get("receive"):
        output.warn(guide)
    job = follow(cli, "receive.start", instrument=instrument, **params)
    return conclude(cli, job, render_import)
