"""Linux's ioctl requests, whose numbers hold a direction and the size of their argument."""

import ctypes
import fcntl
import os

_OTHER_LAYOUT = os.uname().machine.startswith(("ppc", "mips", "sparc", "alpha"))
READ, WRITE = (1 << 30, 1 << 31) if _OTHER_LAYOUT else (1 << 31, 1 << 30)
BOTH = READ | WRITE


def call(
    descriptor: int, direction: int, kind: str, number: int, value: ctypes.Structure | ctypes.c_int
) -> None:
    """Makes one request, and leaves the kernel's answer in `value`."""
    fcntl.ioctl(descriptor, direction | ctypes.sizeof(value) << 16 | ord(kind) << 8 | number, value)
