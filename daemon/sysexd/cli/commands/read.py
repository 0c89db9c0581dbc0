"""`sysexd read`."""

import base64
from typing import Annotated, Any

import typer

from sysex_protocols.values.text import to_hex

from .. import output
from ..context import Cli
from ..options import Address, Instrument


def run(
    cli: Cli,
    instrument: Instrument,
    address: Address,
    size: Annotated[str, typer.Argument(help="In hex, as in the manual.")],
) -> None:
    """Read a Roland's memory by address (RQ1)."""

    def render(result: dict[str, Any]) -> None:
        for block in result["blocks"]:
            output.say(f"{block['address']}: {to_hex(base64.b64decode(block['data']))}")

    cli.show(cli.call("memory.read", instrument=instrument, address=address, size=size), render)
