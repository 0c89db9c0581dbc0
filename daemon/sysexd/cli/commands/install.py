"""`sysexd install`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import output
from ..context import Cli
from ..options import DryRun
from ..web_address import announce


def run(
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
    from ...service import install
    from ...web.address import Listen
    from ...web.secret import SecretFolder

    def render(result: dict[str, Any]) -> None:
        for path in result["files"]:
            output.say(f"{'Would write' if dry_run else 'Wrote'} {path}")
        if dry_run or destdir:
            return
        if listen:
            secret_folder = SecretFolder.of_the_running_page()
            announce(cli, secret_folder.last_listening(), secret_folder.secret())
        else:
            output.say("The service is running. Next: `sysexd detect --add`.")

    listen = None if web is None else Listen.parse(web)
    files: Iterable[Path]
    root = (destdir or Path("/")).resolve()
    if dry_run:
        files = install.plan(user, listen, root)
    elif destdir:
        files = install.stage(user, listen, root)
    else:
        files = install.install(user, listen)
    cli.show({"files": list(map(str, files))}, render)
