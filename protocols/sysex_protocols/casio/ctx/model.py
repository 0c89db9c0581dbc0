"""The model file of a keyboard of this dialect. The defaults are a CT-X's."""

from typing import Annotated

import msgspec

from ...instrument.model import Byte, Table
from ..common import MAKER, CasioModel


class Directory(Table, frozen=True, kw_only=True):
    """The numbers of the parameters that select a set, and that say whether it exists."""

    category: Byte
    memory: Byte
    number: Byte
    existence: Byte


class CtxModel(CasioModel, frozen=True, kw_only=True):
    model_id: Annotated[str, msgspec.Meta(pattern=r"\A[0-7][0-9A-F] [0-7][0-9A-F]\Z")] = "19 01"
    #: The memory area and the length of its Model Name.
    name_at: tuple[Byte, Annotated[int, msgspec.Meta(ge=1, le=24)]] = (3, 14)
    directory: Directory | None = None

    @property
    def head(self) -> bytes:
        return MAKER + bytes.fromhex(self.model_id) + b"\x7f"
