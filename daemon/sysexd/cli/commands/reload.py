"""`sysexd reload`."""

from .. import output
from ..context import Cli


def run(cli: Cli) -> None:
    """Make the daemon read its config again."""
    result = cli.call("daemon.reload")
    cli.show(
        result,
        lambda _: output.say(
            f"Reloaded: {output.plural(len(result['instruments']), 'instrument')}."
        ),
    )
    output.notes(result["warnings"])
