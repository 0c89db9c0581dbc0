"""`sysexd check`."""

from contextlib import nullcontext
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import with_advice

from .. import output
from ..context import FAILED, Cli


def run(
    cli: Cli,
    mend: Annotated[
        bool, typer.Option("--mend", help="Drop garbled jobs, operations and collected sounds.")
    ] = False,
) -> int:
    """Verify every hash in the store."""

    def render(result: dict[str, Any]) -> None:
        for title in result.get("dropped", []):
            output.say(f"{title} was garbled, and is dropped. Collecting it again brings it back.")
        for problem in result["problems"]:
            output.say(problem)
        counts = f"{output.plural(result['snapshots'], 'snapshot')}, {output.size(result['bytes'])}"
        if result["ok"]:
            output.say(f"The store is sound: {counts}.")
        elif result["damaged_snapshots"]:
            output.say(
                f"The store is damaged ({counts}). Export what is intact, and back up again: that "
                "mends every item which the instrument still has."
            )
        else:
            output.say(f"The store is damaged, but its snapshots are sound: {counts}.")
        if not mend and result.get("remedies"):
            output.say(with_advice("", result["remedies"]).strip())

    if cli.daemon_is_running():
        for need in cli.status().get("needs", []):
            if need["kind"] == "stalled":
                raise SysexError("store", need["message"])
    with nullcontext(cli.client) if mend else cli.store() as store:
        result = store.call("store.check", mend=mend)
    cli.show(result, render)
    return 0 if result["ok"] else FAILED
