"""Starting the daemon without the libraries of the command line, which it would keep for good."""

import sys
from collections.abc import Sequence
from pathlib import Path

from .context import Cli


def understood(words: Sequence[str]) -> tuple[Cli, bool] | None:
    """A plain `serve`, and whether it is verbose. Anything else is left to typer."""
    cli, flags, rest = Cli(), [], iter(words)
    for word in rest:
        name, equals, value = word.partition("=")
        if name not in ("--config", "--socket"):
            flags.append(word)
        elif value := value if equals else next(rest, ""):
            setattr(cli, name.removeprefix("--"), Path(value))
        else:
            return None
    plain = flags in (["serve"], ["serve", "-v"], ["serve", "--verbose"])
    return (cli, len(flags) > 1) if plain else None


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
