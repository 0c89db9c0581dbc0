"""A byte device: ALSA rawmidi, a serial line or a pty."""

import asyncio
import errno
import os
import stat
import termios
import tty
from pathlib import Path

from sysex_protocols.errors import SysexError

from .transport import Receiver, Transport, unavailable

_READ_SIZE = 1 << 14


def raw_devices() -> list[str]:
    return sorted(str(path) for path in Path("/dev/snd").glob("midiC*D*"))


class RawTransport(Transport):
    jitter = 0.001

    def __init__(self, input_path: str | None, output_path: str) -> None:
        self._paths = (input_path, output_path)
        self._input: int | None = None
        self._output: int | None = None

    def open(self, receiver: Receiver) -> None:
        input_path, output_path = self._paths
        try:
            if input_path == output_path:
                self._open_both_ways(output_path)
            else:
                self._output = _open(output_path, os.O_WRONLY)
                self._input = None if input_path is None else _open(input_path, os.O_RDONLY)
            if self._input is not None:
                asyncio.get_running_loop().add_reader(self._input, self._read, receiver)
        except OSError as error:
            self.close()
            raise _explain(error, error.filename or output_path) from None
        assert self._output is not None
        status = os.fstat(self._output)
        self.identity = f"raw:{status.st_dev}:{status.st_ino}"
        self.has_input = self._input is not None

    def _open_both_ways(self, path: str) -> None:
        try:
            self._input = self._output = _open(path, os.O_RDWR)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            self._output = _open(path, os.O_WRONLY)

    def _read(self, receiver: Receiver) -> None:
        assert self._input is not None
        try:
            data = os.read(self._input, _READ_SIZE)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            receiver.heard(data)
        else:
            receiver.lost(self._gone())

    def write(self, data: bytes) -> int:
        if self._output is None:
            raise self._gone()
        try:
            return os.write(self._output, data)
        except BlockingIOError:
            return 0
        except OSError:
            raise self._gone() from None

    def check(self) -> None:
        assert self._output is not None
        try:
            same = os.path.samestat(os.stat(self._paths[1]), os.fstat(self._output))
        except OSError:
            same = False
        if not same:
            raise self._gone()

    def close(self) -> None:
        if self._input is not None:
            asyncio.get_running_loop().remove_reader(self._input)
        for descriptor in {self._input, self._output}:
            if descriptor is not None:
                os.close(descriptor)
        self._input = self._output = None

    def _gone(self) -> SysexError:
        return unavailable("absent", f"{self._paths[1]} went away. Plug it in again.")


def _open(path: str, access: int) -> int:
    mode = os.stat(path).st_mode
    if not (stat.S_ISCHR(mode) or (stat.S_ISFIFO(mode) and access != os.O_RDWR)):
        raise OSError(errno.ENOTTY, "it is not a device", path)
    descriptor = os.open(path, access | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        if os.isatty(descriptor):
            _pass_all_bytes(descriptor)
    except termios.error as error:
        os.close(descriptor)
        raise OSError(*error.args, path) from None
    return descriptor


def _pass_all_bytes(descriptor: int) -> None:
    """Leaves the speed alone, which the owner has set."""
    tty.setraw(descriptor, termios.TCSANOW)
    settings = termios.tcgetattr(descriptor)
    settings[tty.IFLAG] = 0
    settings[tty.CFLAG] |= termios.CLOCAL | termios.CREAD
    termios.tcsetattr(descriptor, termios.TCSANOW, settings)


def _explain(error: OSError, path: str) -> SysexError:
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return unavailable(
            "absent", f"There is no {path}. Switch the instrument on and plug it in."
        )
    if error.errno == errno.EACCES:
        return unavailable(
            "denied",
            f"No permission to open {path}. Add the daemon's user to the group that owns it "
            "(`audio`, or `dialout` for a serial line).",
        )
    if error.errno == errno.EBUSY:
        return unavailable("in-use", f"Another program has {path} open. Close that program.")
    return unavailable("unusable", f"{path} cannot be used: {error.strerror}. Check `port`.")
