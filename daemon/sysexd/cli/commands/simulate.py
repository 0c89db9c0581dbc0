"""`sysexd simulate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..context import Cli
from ..options import Link, Mode


class Backend(StrEnum):
    PTY = "pty"
    ALSA = "alsa"
    JACK = "jack"


def run(
    cli: Cli,
    model: Annotated[str, typer.Argument(help="`sysexd models` lists them.")],
    port: Annotated[Backend, typer.Option(help="A pty, or a virtual rtmidi port.")] = Backend.PTY,
    name: Annotated[
        str | None, typer.Option(help="The virtual port's name; by default the model's.")
    ] = None,
    device: Annotated[
        Path | None, typer.Option(help="Use this byte device instead of a new port.")
    ] = None,
    link: Annotated[Link | None, typer.Option(help="din takes 0.32 ms a byte.")] = None,
    device_id: Annotated[str | None, typer.Option(help="Such as 0x10.")] = None,
    seed: Annotated[int, typer.Option(help="For its sounds and its faults.")] = 0,
    empty: Annotated[bool, typer.Option("--empty", help="Start wiped.")] = False,
    load: Annotated[
        list[str] | None, typer.Option(help="ITEM=FILE puts a file's bytes in a slot.")
    ] = None,
    fault: Annotated[list[str] | None, typer.Option(help="NAME=RATE, such as drop=0.01.")] = None,
    protect: Annotated[bool, typer.Option("--protect", help="Ignore writes.")] = False,
    echo: Annotated[bool, typer.Option("--echo", help="Send back all that it hears.")] = False,
    replay: Annotated[Path | None, typer.Option(help="Answer as in this trace.")] = None,
    panel: Annotated[
        Mode | None, typer.Option(help="A D-50 waits for its panel, which uses this form.")
    ] = None,
) -> None:
    """Put a simulated instrument on a port.

    SIGUSR1 damages it and SIGUSR2 wipes it. SIGHUP presses Bulk Dump, and SIGALRM Bulk Load.
    """
    from .. import simulation

    instrument = simulation.make(cli, model, device_id, seed, empty, load or [], replay)
    instrument.write_protected = protect
    instrument.needs_panel = panel is not None
    instrument.panel_shakes_hands = panel is Mode.HANDSHAKE
    cable = simulation.cable(instrument, link.value if link else None, seed, fault or [], echo)
    simulation.run(cli, cable, port.value, name or instrument.model.id, device)
