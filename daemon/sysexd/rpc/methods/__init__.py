"""The RPC methods. Their names, parameters and docstrings are public.

Each is in the file that the first part of its name gives: `backup.start` is in backup.py.
"""

from . import (  # noqa: F401 (importing them fills the registry)
    backup,
    collect,
    copies,
    daemon,
    diff,
    erase,
    events,
    instruments,
    items,
    jobs,
    library,
    memory,
    midi,
    models,
    operations,
    params,
    plans,
    ports,
    receive,
    restore,
    rpc,
    send,
    snapshots,
    sounds,
    store,
    timeline,
    trial,
)
