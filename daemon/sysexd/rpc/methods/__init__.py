"""The RPC methods. Their names, parameters and docstrings are public."""

from . import (
    abandoning,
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
    "abandoning",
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
