"""Looks after the memory of MIDI instruments.

The public Python interface is `sysexd.client`. Everything else may change.
"""

from sysex_protocols import old_names

old_names.install()

__version__ = "0.1.0"
