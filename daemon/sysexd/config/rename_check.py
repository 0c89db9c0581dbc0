"""Whether an instrument and its history may take another name."""

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from .config_file import Config
from .new_instrument import check_free


def check(
    config: Config, old: str, new: str, models: set[str], theirs: set[str], merge: bool
) -> None:
    """`models` and `theirs` are those that the two names have snapshots of."""
    if old == new:
        raise SysexError("invalid-value", f"It is called {new!r} already.", cause="same-name")
    # A removed instrument's snapshots may go to one that is configured.
    if old in config.instruments or new not in config.instruments:
        check_free(new, config)
    ours, others = (
        stored | ({config.instruments[name].model.id} if name in config.instruments else set())
        for name, stored in ((old, models), (new, theirs))
    )
    if others and not ours & others:
        raise SysexError(
            "invalid-value",
            f"The name {new!r} belongs to a {min(others)} or its snapshots. Choose another name.",
            cause="name-of-other-model",
        )
    if theirs and models and not merge:
        raise SysexError(
            "invalid-value",
            f"{new!r} has snapshots of its own. Choose another name.",
            cause="name-has-snapshots",
            remedies=[remedy("merge", instrument=old, name=new)],
        )
