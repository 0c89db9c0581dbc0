"""Instrument protocols: bytes in, bytes out. No ports, no clock, no asyncio.

Internal to sysexd. Programs use `sysexd.client`.
"""

from . import old_names

old_names.install()
