"""How both dialects try a broken transfer again."""

from ..former_names import moved
from ..sessions.transfers import Retrying
from .common import MAKER

_ADVICE = {
    "timeout": "If the keyboard is only slow, raise `timeout_ms`. Otherwise check that it is not "
    "recording, sampling or using its card, and the cable.",
    "rejected": "It gives no reason. See whether its display does.",
    "corrupt": "Check the cable, and that no other program is talking to the keyboard.",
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
