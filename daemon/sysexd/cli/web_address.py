"""Printing the page's address, with a QR code for a phone."""

import io
import json
import sys
from typing import TYPE_CHECKING

from . import output
from .context import Cli

if TYPE_CHECKING:
    from ..web.address import Listen


def announce(cli: Cli, listen: "Listen", secret: str) -> None:
    from ..web.address import is_loopback

    url, *others = listen.urls(secret)
    if cli.json:
        print(json.dumps({"url": url, "other_urls": others}), flush=True)
        return
    if not is_loopback(listen.host):
        _draw_qr_code(url)
    output.say(f"Open {url}")
    for other in others:
        output.say(f"  or {other}")
    output.say(
        "Only this computer can reach it. For a phone, listen on 0.0.0.0:8440."
        if is_loopback(listen.host)
        else "Whoever has this address can change your instruments. It travels unencrypted."
    )
    sys.stdout.flush()


def _draw_qr_code(url: str) -> None:
    import segno

    # It is white on black in any terminal, since some cameras cannot read it inverted.
    colours, plain = ("\x1b[97;40m", "\x1b[0m") if sys.stdout.isatty() else ("", "")
    code, drawn = segno.make(url, micro=False), io.StringIO()
    has_blocks = (sys.stdout.encoding or "").lower().startswith("utf")
    code.terminal(drawn, compact=has_blocks)
    if not has_blocks:
        colours = ""
    for line in drawn.getvalue().splitlines():
        print(f"{colours}{line}{plain}")
