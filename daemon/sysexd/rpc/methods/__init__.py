"""The RPC methods. Their names, parameters and docstrings are public."""

from . import control, daemon, discover, jobs, library, snapshots, store

__all__ = ["control", "daemon", "discover", "jobs", "library", "snapshots", "store"]
