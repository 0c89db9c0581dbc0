"""What every model file says, whatever its family."""

from typing import Annotated, Literal

import msgspec

from ..instrument.parameters import Scale
from ..instrument.volatile import Volatile

#: Enough for every bank in one message that is known, short of a whole workstation.
LONGEST_MESSAGE = 1 << 16

Link = Literal["din", "usb"]
Byte = Annotated[int, msgspec.Meta(ge=0, le=0x7F)]
KindName = Annotated[str, msgspec.Meta(pattern=r"\A[a-z][a-z0-9-]{0,39}\Z")]
SlotCount = Annotated[int, msgspec.Meta(ge=1, le=16384)]
Milliseconds = Annotated[float, msgspec.Meta(ge=0, le=60_000)]


class Table(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of a TOML file, in which a misspelt key is an error."""


class Guide(Table, frozen=True, kw_only=True):
    """What the player must do on the panel."""

    setup: str = ""
    receive: str = ""
    restore: str = ""
    after_restore: str = ""


class Model(Table, frozen=True, kw_only=True, dict=True):
    #: The file's name without `.toml`.
    id: str
    name: str
    #: By default, the first word of the name.
    maker: str = ""
    family: str
    evidence: Literal["manual", "peer", "hardware", "none"]
    source: str
    link: Link = "din"
    device_id: Byte = 0x7F
    #: The lowest and highest device ID that the instrument can be set to.
    device_ids: tuple[Byte, Byte] | None = None
    #: The device ID that every unit obeys.
    broadcast: Byte | None = None
    #: The device ID is the MIDI channel minus one.
    device_is_channel: bool = False
    gap_ms: Milliseconds = 20
    not_backed_up: str = ""
    guide: Guide = Guide()
    scales: dict[str, Scale] = {}


class Options(msgspec.Struct, frozen=True, kw_only=True):
    """What the config says about one instrument, as far as its protocol is concerned."""

    device_id: int | None = None
    gap_ms: float | None = None
    timeout_ms: float | None = None
    check_model: bool = True
    volatile: tuple[Volatile, ...] = ()
    requests: tuple[bytes, ...] = ()
    #: The SysEx messages among `requests` that choose a slot or bank, and get no reply.
    selects: frozenset[bytes] = frozenset()
    quiet_ms: float = 1000
    #: How the messages begin that are never part of a dump.
    ignore: tuple[bytes, ...] = ()
    longest_message: int = LONGEST_MESSAGE
