"""The RPC methods. Their names, parameters and docstrings are public."""

from . import control, daemon, discover, instruments, jobs, library, snapshots, store, views, writes

__all__ = [
    "control",
    "daemon",
    "discover",
    "instruments",
    "jobs",
    "library",
    "snapshots",
    "store",
    "views",
    "writes",
]
