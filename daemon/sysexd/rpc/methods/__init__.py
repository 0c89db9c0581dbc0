"""The RPC methods. Their names, parameters and docstrings are public."""

from . import (
    browsing,
    control,
    daemon,
    discover,
    instruments,
    jobs,
    library,
    snapshots,
    store,
    writing,
)

__all__ = [
    "browsing",
    "control",
    "daemon",
    "discover",
    "instruments",
    "jobs",
    "library",
    "snapshots",
    "store",
    "writing",
]
