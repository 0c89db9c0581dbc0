"""`sysexd call`."""

import json
from typing import Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from ..context import Cli


def run(
    cli: Cli,
    method: Annotated[str, typer.Argument(help="`sysexd call rpc.discover` lists them.")],
    params: Annotated[
        list[str] | None, typer.Argument(help="NAME=VALUE ..., or one JSON object.")
    ] = None,
) -> None:
    """Call any RPC method and print its result."""
    named: dict[str, Any] = {}
    for word in params or []:
        name, equals, value = word.partition("=")
        if isinstance(whole := _json_or_text(word), dict):
            named |= whole
        elif equals and not word.startswith("{"):
            named[name] = _json_or_text(value)
        else:
            raise SysexError(
                "invalid-value", f"{word[:60]!r} is neither NAME=VALUE nor a JSON object."
            )
    print(json.dumps(cli.client.call(method, **named), indent=2))


def _json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
