"""Making a tty ours, and fit for MIDI."""

import ctypes
import fcntl
import termios
import tty

from sysex_protocols.remedies import remedy

from . import ioctl
from .transport import in_use, unavailable

BITS_A_BYTE = 10
_ANY_SPEED = 0o010000
# Of a byte's ten bits, the last is missed once the two ends differ by about 5%.
_TOLERANCE = 0.02


class _Termios2(ctypes.Structure):
    """The kernel's settings of a line. The C library's cannot express 31250 baud."""

    _fields_ = [
        ("iflag", ctypes.c_uint),
        ("oflag", ctypes.c_uint),
        ("cflag", ctypes.c_uint),
        ("lflag", ctypes.c_uint),
        ("characters", ctypes.c_ubyte * 20),
        ("ispeed", ctypes.c_uint),
        ("ospeed", ctypes.c_uint),
    ]


def prepare(descriptor: int, path: str, baud: int | None) -> None:
    """Locks the tty and makes it raw. Without `baud`, the speed stays as the owner set it."""
    # Not TIOCEXCL: root ignores that, and on a pty it outlives whoever set it.
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise in_use(path) from None
    try:
        tty.setraw(descriptor, termios.TCSANOW)
        settings = termios.tcgetattr(descriptor)
        settings[tty.IFLAG] = 0
        settings[tty.CFLAG] |= termios.CLOCAL | termios.CREAD
        termios.tcsetattr(descriptor, termios.TCSANOW, settings)
    except termios.error as error:
        raise OSError(*error.args, path) from None
    if baud is not None:
        _set_speed(descriptor, path, baud)


def _set_speed(descriptor: int, path: str, baud: int) -> None:
    line = _Termios2()
    fix, check = "Use an adapter that can.", remedy("check-config", key="baud")
    try:
        ioctl.call(descriptor, ioctl.READ, "T", 0x2A, line)
        line.cflag &= ~(termios.CBAUD | termios.CIBAUD | termios.CSTOPB | termios.CRTSCTS)
        line.cflag |= _speed_code(baud)
        line.ispeed = line.ospeed = baud
        ioctl.call(descriptor, ioctl.WRITE, "T", 0x2B, line)
        # A driver that cannot do a speed picks another, and reports no error.
        ioctl.call(descriptor, ioctl.READ, "T", 0x2A, line)
    except OSError as error:
        raise unavailable(
            "baud", f"{path} cannot be set to {baud} baud: {error.strerror}. {fix}", check
        ) from None
    if abs(line.ospeed - baud) > baud * _TOLERANCE:
        raise unavailable(
            "baud", f"{path} cannot run at {baud} baud, and chose {line.ospeed}. {fix}", check
        )


def _speed_code(baud: int) -> int:
    """Gives the speed's own code if it has one, since that is all that `stty` can show."""
    code: int = getattr(termios, f"B{baud}", _ANY_SPEED)
    # Newer C libraries define the constants as the speeds themselves.
    return _ANY_SPEED if code == baud else code
