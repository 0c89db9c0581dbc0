"""`sysexd sound`."""

from typing import Any

from sysex_protocols.errors import abridge

from .. import output
from ..context import Cli
from ..options import Sound


def run(cli: Cli, sound: Sound) -> None:
    """Show everywhere that one sound has been."""

    def render(found: dict[str, Any]) -> None:
        models = abridge(found["fits"], 20)
        output.say(f"Sound {found['id']}: {found['name'] or 'no name'}. It fits {models}.")
        rows = (
            [
                each["file"] or each["instrument"],
                output.item(each["item"], each["label"]),
                output.when(each["first"]),
                "now" if each["now"] else output.when(each["last"]),
                each["snapshot"],
            ]
            for each in found["seen"]
        )
        output.table(["Where", "Item", "First seen", "Last seen", "Snapshot"], rows)

    with cli.store() as store:
        cli.show(store.call("sounds.get", sound=sound), render)
