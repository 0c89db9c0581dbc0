"""Starting the daemon without the libraries of the command line, which it would keep for good."""

import sys
from collections.abc import Sequence
from pathlib import Path

from .context import Cli


def parse_plain_serve(words: Sequence[str]) -> tuple[Cli, bool] | None:
    """Gives a plain `serve`'s context and whether it is verbose, or None to leave it to typer."""
    cli, flags, rest = Cli(), [], iter(words)
    for word in rest:
        name, equals, value = word.partition("=")
        if name not in ("--config", "--socket"):
            flags.append(word)
            continue
        if not equals:
            value = next(rest, "")
        if not value:
            return None
        setattr(cli, name.removeprefix("--"), Path(value))
    if flags == ["serve"]:
        return cli, False
    if flags in (["serve", "-v"], ["serve", "--verbose"]):
        return cli, True
    return None


def serve(cli: Cli, verbose: bool) -> None:
    # structlog loads rich for tracebacks that the daemon never prints, which costs 4 MB for good.
    hidden = "rich" not in sys.modules
    if hidden:
        sys.modules["rich"] = None  # type: ignore[assignment]
    import structlog  # noqa: F401

    if hidden:
        del sys.modules["rich"]
    from ..service import serve

    serve.serve(cli.config, cli.socket, verbose)
