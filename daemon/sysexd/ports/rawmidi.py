"""One port of a sound card, as ALSA's raw MIDI interface has it."""

import ctypes
import errno
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from sysex_protocols.midi.framing import END

from . import ioctl
from .transport import LOST_INPUT

DEVICES = Path("/dev/snd")
PROC = Path("/proc/asound")
OUTPUT, INPUT = 0, 1
# The usual 4096 bytes last only a moment at USB speed.
_INPUT_BUFFER = 1 << 18
_NODE = re.compile(r"midiC(\d+)D(\d+)")
_OPEN_STREAM = re.compile(
    r"^(Output|Input) (\d+)\n(?: .*\n)*? +Buffer size *: (\d+)\n +Avail *: (\d+)", re.MULTILINE
)


class _Info(ctypes.Structure):
    _fields_ = [
        ("device", ctypes.c_uint),
        ("subdevice", ctypes.c_uint),
        ("stream", ctypes.c_int),
        ("description", ctypes.c_char * 184),
        ("count", ctypes.c_uint),
        ("free", ctypes.c_uint),
        ("reserved", ctypes.c_char * 64),
    ]


class _Parameters(ctypes.Structure):
    _fields_ = [
        ("stream", ctypes.c_int),
        ("buffer_size", ctypes.c_size_t),
        ("wake_at", ctypes.c_size_t),
        ("rest", ctypes.c_char * 20),
    ]


class Buffer(NamedTuple):
    """Bytes on their way, and how many fit."""

    used: int
    size: int


class Subdevices(NamedTuple):
    total: int
    free: int


class RawMidi(NamedTuple):
    card: int
    device: int
    subdevice: int = 0

    @classmethod
    def at(cls, path: str) -> "RawMidi | None":
        found = _NODE.fullmatch(os.path.basename(os.path.realpath(path)))
        return cls(int(found[1]), int(found[2])) if found else None

    @property
    def path(self) -> str:
        return str(DEVICES / f"midiC{self.card}D{self.device}")

    def __str__(self) -> str:
        return f"hw:{self.card},{self.device},{self.subdevice}"

    def subdevices(self, stream: int) -> Subdevices | None:
        """Counts the device's subdevices without opening it. None if the card cannot be asked."""
        info = _Info(device=self.device, stream=stream)
        try:
            with self._control() as control:
                ioctl.call(control, ioctl.BOTH, "U", 0x41, info)
        except (FileNotFoundError, PermissionError) as error:
            # From the ioctl and not the open, "no such file" means no such direction.
            return Subdevices(0, 0) if error.errno == errno.ENOENT and not error.filename else None
        except OSError:
            return Subdevices(0, 0)
        return Subdevices(info.count, info.free)

    def has(self, stream: int) -> bool:
        known = self.subdevices(stream)
        return known is None or self.subdevice < known.total

    def is_taken(self, stream: int) -> bool:
        """Whether all of the device's subdevices are busy, and so this one too.

        The card counts its busy subdevices but does not name them, so False proves nothing.
        """
        known = self.subdevices(stream)
        return known is not None and known.free == 0 < known.total

    def open(self, path: str, flags: int) -> int:
        """Opens this very subdevice. A plain open would take the first one that is free."""
        if self.subdevice == 0 and self.subdevices(OUTPUT) is None:
            return os.open(path, flags)
        with self._control() as control:
            ioctl.call(control, ioctl.WRITE, "U", 0x42, ctypes.c_int(self.subdevice))
            return os.open(path, flags)

    def buffers(self, stream: int) -> dict[int, Buffer] | None:
        """Gives the buffer of each open subdevice, by its number. None if /proc does not say."""
        text = self._report()
        if not text or "\nType: UMP" in text:
            return None
        wanted = "Output" if stream == OUTPUT else "Input"
        buffers = {}
        for direction, number, size, available in _OPEN_STREAM.findall(text):
            if direction == wanted:
                # What is available of an output is room, and of an input it is data.
                used = int(size) - int(available) if stream == OUTPUT else int(available)
                buffers[int(number)] = Buffer(used, int(size))
        return buffers

    def overruns(self) -> int:
        """Counts the bytes of input that the kernel had no room for since the port was opened."""
        pattern = rf"^Input {self.subdevice}\n(?: .*\n)*? +Overruns *: (\d+)"
        found = re.search(pattern, self._report(), re.MULTILINE)
        return int(found[1]) if found else 0

    def _report(self) -> str:
        try:
            return (PROC / f"card{self.card}/midi{self.device}").read_text(errors="replace")
        except OSError:
            return ""

    @contextmanager
    def _control(self) -> Iterator[int]:
        descriptor = os.open(DEVICES / f"controlC{self.card}", os.O_RDONLY | os.O_NONBLOCK)
        try:
            yield descriptor
        finally:
            os.close(descriptor)


def devices() -> list[RawMidi]:
    return sorted(found for path in DEVICES.glob("midiC*D*") if (found := RawMidi.at(str(path))))


def watching_for_overruns(read: Callable[[], bytes], port: RawMidi | None) -> Callable[[], bytes]:
    """Wraps `read` so that it gives `LOST_INPUT` after an overrun.

    A busy kernel drops a card's input and only counts it, so a SysEx would come out shorter.
    """
    if port is None:
        return read
    known = port.overruns()

    def checked() -> bytes:
        nonlocal known
        data = read()
        if END in data and (count := port.overruns()) != known:
            known = count
            return LOST_INPUT
        return data

    return checked


def enlarge_input(descriptor: int) -> None:
    with suppress(OSError):
        ioctl.call(descriptor, ioctl.BOTH, "W", 0x10, _Parameters(INPUT, _INPUT_BUFFER, 1))


def drain(descriptor: int) -> None:
    """Waits until the output has left. It blocks, so it must run in a thread.

    Closing drains too, but meanwhile nobody could open the device's other ports.
    """
    with suppress(OSError):
        ioctl.call(descriptor, ioctl.WRITE, "W", 0x31, ctypes.c_int(OUTPUT))
