"""`sysexd find`."""

from typing import Annotated, Any

import typer

from .. import output
from ..context import Cli
from ..tables import render_sounds


def run(
    cli: Cli,
    text: Annotated[
        list[str] | None, typer.Argument(help="Parts of names, tags or files' names.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="Only those that fit it.")] = None,
    kind: Annotated[str | None, typer.Option(help="Such as patch.")] = None,
    instrument: Annotated[str | None, typer.Option(help="Only those seen in it.")] = None,
    tag: Annotated[str | None, typer.Option(help="Only those with it.")] = None,
    favourites: Annotated[bool, typer.Option("--favourites", help="Only those.")] = False,
    limit: Annotated[int, typer.Option(help="Only this many.")] = 50,
    offset: Annotated[int, typer.Option(help="Skip this many.")] = 0,
) -> None:
    """Find any sound that was ever backed up or collected."""

    def render(sounds: list[dict[str, Any]]) -> None:
        render_sounds(sounds)
        if len(sounds) == limit:
            output.warn(f"There may be more: --offset {offset + limit}.")

    narrowing = {"model": model, "kind": kind, "instrument": instrument, "tag": tag}
    page = {"favourite": favourites, "limit": limit, "offset": offset}
    with cli.store() as store:
        cli.show(
            store.call("sounds.search", text=" ".join(text or []), **narrowing, **page), render
        )
