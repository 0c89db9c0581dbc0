"""`sysexd get`."""

from typing import Annotated, Any

import typer

from .. import output
from ..context import PARTIAL, Cli
from ..options import Instrument

_SOURCES = {"instrument": "", "sent": "last sent; cannot be read", "unknown": "unknown"}


def run(
    cli: Cli,
    instrument: Instrument,
    names: Annotated[
        list[str] | None, typer.Argument(help="A name like part.b1 means all below it.")
    ] = None,
    describe: Annotated[
        bool, typer.Option("--list", "-l", help="List names and allowed values.")
    ] = False,
) -> int:
    """Read parameters by name."""
    if describe:
        cli.show(cli.call("params.list", instrument=instrument, names=names), _render_parameters)
        return 0
    result = cli.call("params.get", instrument=instrument, names=names)
    rows = (
        [name, value, _SOURCES[result["sources"][name]]] for name, value in result["values"].items()
    )
    cli.show(
        result,
        lambda _: output.table(["Parameter", "Value", ""], rows, "It has no named parameters."),
    )
    return PARTIAL if result["unanswered"] and names else 0


def _render_parameters(listed: list[dict[str, Any]]) -> None:
    rows = (
        [
            each["name"],
            ("r" if each["readable"] else "") + ("w" if each["writable"] else ""),
            each["allowed"],
            each["note"],
        ]
        for each in listed
    )
    output.table(["Parameter", "Access", "Allowed", ""], rows, "It has no named parameters.")
