"""Instrument protocols: bytes in, bytes out. No ports, no clock, no asyncio.

Internal to sysexd. Programs use `sysexd.client`.
"""

import sys

from .former_names import MovedModules

_ROOMS = {
    "instrument": "assembly driver items parameters volatile",
    "midi": "channel framing trace universal",
    "models": "catalog description model schema_errors toml_file",
    "sessions": "recording session",
    "words": "decoder explanation text",
}
sys.meta_path.append(
    MovedModules(
        {
            f"{__name__}.{name}": f"{__name__}.{room}.{name}"
            for room, names in _ROOMS.items()
            for name in names.split()
        }
    )
)
