"""CHD Elektroservis keyboard interfaces."""

from .driver import CHANNEL, MAKER, STORED, UNIVERSAL_DEVICE, ChdDriver, ChdModel, Row, checksum

__all__ = [
    "CHANNEL",
    "MAKER",
    "STORED",
    "UNIVERSAL_DEVICE",
    "ChdDriver",
    "ChdModel",
    "Row",
    "checksum",
]
