"""`sysexd ports`."""

from typing import Any

from .. import offline, output
from ..context import Cli


def run(cli: Cli) -> None:
    """List the MIDI ports, spelled as the config needs them."""

    def render(result: dict[str, Any]) -> None:
        rows = (
            [
                each["port"],
                ("in " if each["input"] else "") + ("out" if each["output"] else ""),
                "  ".join(each.get("aliases", [])),
            ]
            for each in result["ports"]
        )
        output.table(["Port", "Ways", "Also"], rows, "There are no MIDI ports.")
        for system in result["systems"]:
            if system["problem"]:
                output.say(f"{system['backend'].upper()}: {system['problem']}")

    cli.show(offline.listed_ports(cli), render)
