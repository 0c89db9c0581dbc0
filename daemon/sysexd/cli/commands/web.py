"""`sysexd web`."""

from typing import Annotated

import typer

from sysex_protocols.errors import SysexError

from .. import output
from ..context import Cli
from ..web_address import announce


def run(
    cli: Cli,
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help="127.0.0.1:8440 by default. For a phone, 0.0.0.0:8440."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name for this computer.")
    ] = None,
    address: Annotated[
        bool, typer.Option("--address", help="Only print the address of the page that is running.")
    ] = False,
    renew: Annotated[
        bool, typer.Option("--renew", help="Only make a new secret, which shuts every browser out.")
    ] = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Do not print the address, which holds the secret.")
    ] = False,
    demo: Annotated[
        bool, typer.Option("--demo", help="With a simulated studio. It touches nothing of yours.")
    ] = False,
) -> None:
    """Serve a page for the studio, for a browser or a phone."""
    from ...web.address import DEFAULT, Listen
    from ...web.secret import SecretFolder

    if address or renew:
        if demo or allow_host or listen:
            raise SysexError(
                "invalid-value",
                "--address and --renew serve nothing. Leave out --listen, --allow-host and --demo.",
            )
        secret_folder = SecretFolder.of_the_running_page()
        announce(
            cli,
            secret_folder.last_listening(),
            secret_folder.renew() if renew else secret_folder.secret(),
        )
        return

    import asyncio

    from ...web import server
    from ...web.relay import DaemonAt

    def ready(where: Listen, secret: str) -> None:
        if not quiet:
            announce(cli, where, secret)

    where = Listen.parse(listen or ("127.0.0.1:0" if demo else DEFAULT))
    site = server.Site(
        where, allow_host or [], SecretFolder.for_serving(), DaemonAt(cli.socket, cli.config)
    )
    if demo:
        from ..demo import studio

        output.warn("Making a simulated studio, with months of history. Ctrl-C ends it.")
        asyncio.run(studio.serve(site, ready))
    else:
        asyncio.run(server.serve(site, ready))
