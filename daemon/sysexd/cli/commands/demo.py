"""`sysexd demo`."""

from ..context import Cli


def run(cli: Cli) -> None:
    """Back up, damage and restore simulated instruments. It touches nothing of yours."""
    from ..demo import tour

    tour.run(cli)
