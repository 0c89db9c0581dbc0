"""Looks after the memory of MIDI instruments.

The public Python interface is `sysexd.client`. Everything else may change.
"""

__version__ = "0.1.0"
