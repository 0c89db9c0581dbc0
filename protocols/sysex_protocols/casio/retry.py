"""How both dialects try a broken transfer again."""

from ..errors import Note
from ..former_names import moved
from ..remedies import remedy
from ..sessions.transfers import Retrying
from .common import MAKER

_ADVICE = {
    "timeout": Note(
        "transfer-timeout",
        "Check the cable, and that the keyboard is not recording, sampling or using its card.",
        [remedy("allow-time", key="timeout_ms")],
    ),
    "rejected": Note("transfer-refused", "It gives no reason. See whether its display does."),
    "corrupt": Note(
        "transfer-damaged", "Check the cable, and that no other program is talking to the keyboard."
    ),
}


with_retries = Retrying(MAKER, _ADVICE)
recover = with_retries.recover

moved(
    __name__,
    BUSY_PAUSE="sysex_protocols.casio.retired",
    BUSY_RETRIES="sysex_protocols.casio.retired",
    settle="sysex_protocols.casio.retired",
    QUIET="sysex_protocols.sessions.transfers",
    MAX_STRAGGLERS="sysex_protocols.sessions.transfers",
)
