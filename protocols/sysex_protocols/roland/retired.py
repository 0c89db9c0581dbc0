"""Released names that sysexd itself no longer uses."""

from collections.abc import Sequence

from ..instrument.detection import Found
from ..models.model import Options
from ..sessions.session import Session
from .driver import RolandDriver
from .memory_map import MappedModel


def detect(models: Sequence[MappedModel]) -> Session[list[Found]]:
    return RolandDriver.detect([RolandDriver(model, Options()) for model in models])
