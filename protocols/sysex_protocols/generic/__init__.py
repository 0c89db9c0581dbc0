"""Any other instrument: one item, `dump`, which is whatever it sends."""

from .driver import DUMP, GenericDriver

__all__ = ["DUMP", "GenericDriver"]
