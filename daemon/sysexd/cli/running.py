"""Commands that run something: the daemon, the service, the demo, a simulator."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from . import output, serving
from .app import DryRun, Link, Mode, command
from .context import Cli


@command("serve")
def serve(
    cli: Cli, verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log more.")] = False
) -> None:
    """Run the daemon in the foreground."""
    serving.serve(cli, verbose)


@command("install")
def install(
    cli: Cli,
    user: Annotated[
        bool, typer.Option("--user", help="A service of your own, not the system's.")
    ] = False,
    web: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Also serve the page. For a phone, 0.0.0.0:8440."),
    ] = None,
    destdir: Annotated[
        Path | None, typer.Option(help="Only write the files, under this folder.")
    ] = None,
    dry_run: DryRun = False,
) -> None:
    """Install and start the systemd service."""
    from ..service import install
    from ..web.address import Listen
    from ..web.secret import Keeping
    from .web import announce

    def render(result: dict[str, Any]) -> None:
        for path in result["files"]:
            output.say(f"{'Would write' if dry_run else 'Wrote'} {path}")
        if dry_run or destdir:
            return
        if listen:
            keeping = Keeping.of_the_running_page()
            announce(cli, keeping.last_listening(), keeping.secret())
        else:
            output.say("The service is running. Next: `sysexd detect --add`.")

    listen = None if web is None else Listen.parse(web)
    files: Iterable[Path]
    if dry_run or destdir:
        files = (install.plan if dry_run else install.stage)(
            user, listen, (destdir or Path("/")).resolve()
        )
    else:
        files = install.install(user, listen)
    cli.show({"files": list(map(str, files))}, render)


@command("demo")
def demo(cli: Cli) -> None:
    """Back up, damage and restore simulated instruments. It touches nothing of yours."""
    from . import demo

    demo.run(cli)


class Backend(StrEnum):
    PTY = "pty"
    ALSA = "alsa"
    JACK = "jack"


@command("simulate")
def simulate(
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
    from . import simulation

    instrument = simulation.make(cli, model, device_id, seed, empty, load or [], replay)
    instrument.write_protected = protect
    instrument.needs_panel = panel is not None
    instrument.panel_shakes_hands = panel is Mode.HANDSHAKE
    cable = simulation.cable(instrument, link and link.value, seed, fault or [], echo)
    simulation.run(cli, cable, port.value, name or instrument.model.id, device)
