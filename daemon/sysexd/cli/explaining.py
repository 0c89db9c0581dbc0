"""Commands that put messages into words."""

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from . import local_files, offline, output
from .app import command
from .context import Cli
from .control import names_a_file


@command("monitor")
def monitor(
    cli: Cli,
    instrument: Annotated[str | None, typer.Argument(help="Only this one's port.")] = None,
    show_hex: Annotated[bool, typer.Option("--hex", help="Show the bytes too.")] = False,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many messages.")] = None,
) -> None:
    """Explain the traffic as it passes, in both directions."""
    events = cli.client.events(["midi"], instrument)
    output.warn("Listening. > is to the instrument, < from it. Ctrl-C stops.")
    for number, event in enumerate(events, 1):
        data = event["data"]
        if cli.json:
            print(json.dumps(event))
        elif event["topic"] == "dropped":
            output.say(f"... {data['count']} messages came too fast to show.")
        else:
            time = datetime.fromisoformat(data["time"]).astimezone().strftime("%H:%M:%S.%f")[:-3]
            arrow = ">" if data["direction"] == "out" else "<"
            output.say(
                f"{time} {event['instrument']} {arrow} {data['text']}"
                + f"  | {data['hex']}" * show_hex
            )
        print(end="", flush=True)
        if number == count:
            break


@command("decode")
def decode(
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
            output.say(f"{each['offset']:>6}  {each['text']}" + f"  | {each['hex']}" * show_hex)

    source = local_files.read(Path(what[0])) if names_a_file(what) else " ".join(what)
    cli.show(offline.decode(cli, source, model), render)
