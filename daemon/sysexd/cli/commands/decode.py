"""`sysexd decode`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .. import local_files, offline, output
from ..context import Cli
from ..local_files import names_a_file


def run(
    cli: Cli,
    what: Annotated[list[str], typer.Argument(help="Hex, or a file; - for standard input.")],
    model: Annotated[
        str | None, typer.Option(help="Prefer this model, where several share an ID.")
    ] = None,
    show_hex: Annotated[bool, typer.Option("--hex", help="Show the bytes too.")] = False,
) -> None:
    """Explain messages in words. It needs no daemon."""

    def render(decoded: list[dict[str, Any]]) -> None:
        for each in decoded:
            line = f"{each['offset']:>6}  {each['text']}"
            output.say(f"{line}  | {each['hex']}" if show_hex else line)

    source = local_files.read(Path(what[0])) if names_a_file(what) else " ".join(what)
    cli.show(offline.decode(cli, source, model), render)
