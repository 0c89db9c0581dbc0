"""`sysexd monitor`."""

import json
from datetime import datetime
from typing import Annotated

import typer

from .. import output
from ..context import Cli


def run(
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
            line = f"{time} {event['instrument']} {arrow} {data['text']}"
            output.say(f"{line}  | {data['hex']}" if show_hex else line)
        print(end="", flush=True)
        if number == count:
            break
