"""Any other instrument: one item, `dump`, which is whatever it sends."""

from ..sessions.recording import MAX_RECORDING as MAX_DUMP
from .asking import FIRST_REPLY_TIMEOUT
from .driver import DUMP, GenericDriver

__all__ = ["DUMP", "FIRST_REPLY_TIMEOUT", "MAX_DUMP", "GenericDriver"]
