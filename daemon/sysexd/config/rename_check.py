"""Checks that an instrument and its history may take another name."""

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from .config_file import Config
from .new_instrument import check_free


def check(
    config: Config, old: str, new: str, old_models: set[str], new_models: set[str], merge: bool
) -> None:
    """Raises unless `old` may be renamed to `new`.

    `old_models` and `new_models` are the models that each name has snapshots of.
    """
    if old == new:
        raise SysexError("invalid-value", f"It is called {new!r} already.", cause="same-name")
    # A removed instrument's snapshots may go to one that is configured.
    if old in config.instruments or new not in config.instruments:
        check_free(new, config)
    ours = old_models | _configured_model(config, old)
    others = new_models | _configured_model(config, new)
    if others and not ours & others:
        raise SysexError(
            "invalid-value",
            f"The name {new!r} belongs to a {min(others)} or its snapshots. Choose another name.",
            cause="name-of-other-model",
        )
    if new_models and not merge:
        raise SysexError(
            "invalid-value",
            f"{new!r} has snapshots of its own. Choose another name.",
            cause="name-has-snapshots",
            remedies=[remedy("merge", instrument=old, name=new)],
        )


def _configured_model(config: Config, name: str) -> set[str]:
    return {config.instruments[name].model.id} if name in config.instruments else set()
