"""How both dialects try a broken transfer again."""

from ..errors import Note
from ..remedies import remedy
from ..sessions.retry import Retrying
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
