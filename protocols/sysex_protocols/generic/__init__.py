"""Any other instrument: one item, `dump`, which is whatever it sends."""

from ..instrument.recording import MAX_RECORDING as MAX_DUMP
from .driver import DUMP, GenericDriver
from .requests import FIRST_REPLY_TIMEOUT

__all__ = ["DUMP", "FIRST_REPLY_TIMEOUT", "MAX_DUMP", "GenericDriver"]
