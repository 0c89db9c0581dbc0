"""A byte device: ALSA rawmidi, a serial line or a pty."""

import asyncio
import errno
import fcntl
import grp
import os
import stat
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from . import cards, rawmidi, serial_line
from .address import CARD_PORT
from .rawmidi import INPUT, OUTPUT, RawMidi
from .transport import Receiver, Transport, in_use, relay, unavailable

_READ_SIZE = 1 << 16
# The major numbers of ALSA's devices, and of their OSS stand-ins such as /dev/midi1.
_SOUND_DEVICES = (116, 14)


class _End(NamedTuple):
    """The device that a port's name leads to at present."""

    path: str
    #: Its file system and inode. A replug makes a new one.
    node: tuple[int, int]
    is_sound_card: bool
    #: None unless it is one certain port of a sound card.
    port: RawMidi | None

    def is_same(self, other: "_End | None") -> bool:
        return other is not None and (self.node, self.port) == (other.node, other.port)


class RawTransport(Transport):
    jitter = 0.001
    lets_session_run = True

    def __init__(self, input_name: str | None, output_name: str, baud: int | None = None) -> None:
        self._names = (input_name, output_name)
        self._baud = baud
        self.byte_seconds = serial_line.BITS_A_BYTE / baud if baud else 0.0
        self._source: _End | None = None
        self._target: _End | None = None
        self._input: int | None = None
        self._output: int | None = None

    def find(self) -> None:
        source, target = self._locate()
        if target.port and not target.port.has(OUTPUT):
            raise unavailable(
                "absent", f"{self._names[1]} has no such output.", remedy("list-ports")
            )
        self._source, self._target = source, target
        self.has_input = source is not None and (not source.port or source.port.has(INPUT))
        self.identity = str(target.port or target.node)
        self.on_demand = any(end.is_sound_card for end in (source, target) if end)

    def _locate(self) -> tuple[_End | None, _End]:
        input_name, output_name = self._names
        target = _end(output_name)
        if input_name == output_name:
            return target, target
        return (None if input_name is None else _end(input_name)), target

    def check(self) -> None:
        try:
            located = self._locate()
        except SysexError as error:
            raise self._gone() if error.details["reason"] == "absent" else error from None
        if located != (self._source, self._target):
            raise self._gone()

    def check_free(self) -> None:
        source = None if self._overhearing else self._source
        for end, stream in ((self._target, OUTPUT), (source, INPUT)):
            if end and end.port and end.port.is_taken(stream):
                raise in_use(end.path)

    def open(self, receiver: Receiver) -> None:
        source = self._source if self.has_input else None
        target = self._target
        assert target is not None
        try:
            if target.is_same(source):
                self._open_both_ways(target)
            else:
                self._output = self._open(target, os.O_WRONLY)
                self._input = None if source is None else self._open(source, os.O_RDONLY)
            if self._baud and not any(map(os.isatty, self._descriptors())):
                raise unavailable(
                    "baud",
                    f"{target.path} is no serial line, so it has no speed.",
                    remedy("unset-config", key="baud"),
                )
            if self._input is not None:
                read = rawmidi.watching_for_overruns(self._read, source.port if source else None)
                asyncio.get_running_loop().add_reader(self._input, relay, read, receiver)
        except OSError as error:
            self.close()
            raise _explain(error, error.filename or target.path) from None
        except BaseException:
            self.close()
            raise
        self.has_input = self._input is not None

    @property
    def _overhearing(self) -> bool:
        return self._input is not None and self._output is None

    def overhear(self, receiver: Receiver) -> None:
        if self._overhearing or not self.has_input or self._source is None:
            return
        try:
            self._input = self._open(self._source, os.O_RDONLY)
        except OSError as error:
            raise _explain(error, self._source.path) from None
        asyncio.get_running_loop().add_reader(self._input, relay, self._read, receiver)

    def stop_overhearing(self) -> None:
        if self._input is not None and self._overhearing:
            descriptor, self._input = self._input, None
            asyncio.get_running_loop().remove_reader(descriptor)
            _close({descriptor}, None)

    def _open_both_ways(self, end: _End) -> None:
        try:
            self._input = self._output = self._open(end, os.O_RDWR)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            self._output = self._open(end, os.O_WRONLY)

    def _open(self, end: _End, access: int) -> int:
        if access == os.O_RDWR and stat.S_ISFIFO(os.stat(end.path).st_mode):
            raise _not_a_device(end.path)
        flags = access | os.O_NONBLOCK | os.O_NOCTTY
        descriptor = end.port.open(end.path, flags) if end.port else os.open(end.path, flags)
        try:
            if os.isatty(descriptor):
                serial_line.prepare(descriptor, end.path, self._baud)
            elif end.is_sound_card and access != os.O_WRONLY:
                rawmidi.enlarge_input(descriptor)
        except BaseException:
            os.close(descriptor)
            raise
        return descriptor

    def _read(self) -> bytes:
        assert self._input is not None
        try:
            data = os.read(self._input, _READ_SIZE)
        except BlockingIOError:
            return b""
        except OSError:
            raise self._gone() from None
        if not data:
            raise self._gone()
        return data

    def write(self, data: bytes) -> int:
        if self._output is None:
            raise self._gone()
        try:
            return os.write(self._output, data)
        except BlockingIOError:
            return 0
        except OSError:
            raise self._gone() from None

    def close(self) -> None:
        if self._input is not None:
            asyncio.get_running_loop().remove_reader(self._input)
        if descriptors := self._descriptors():
            # Unlock before the slow close, since after a reload the device is reopened at once.
            for descriptor in descriptors:
                with suppress(OSError):
                    fcntl.flock(descriptor, fcntl.LOCK_UN)
            drained = self._output if self._target and self._target.is_sound_card else None
            self._input = self._output = None
            self._close_later(partial(_close, descriptors, drained))

    def _descriptors(self) -> set[int]:
        return {each for each in (self._input, self._output) if each is not None}

    def _gone(self) -> SysexError:
        return unavailable("absent", f"{self._names[1]} went away. Plug it in again.")


def _end(name: str) -> _End:
    path, port = name, None
    if named := CARD_PORT.fullmatch(name):
        port = RawMidi(cards.named(named[1]).number, int(named[2] or 0), int(named[3] or 0))
        path = port.path
    try:
        status = os.stat(path)
        if not (stat.S_ISCHR(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
            raise _not_a_device(path)
        is_sound_card = os.major(status.st_rdev) in _SOUND_DEVICES
        if is_sound_card and not os.access(path, os.R_OK | os.W_OK):
            raise OSError(errno.EACCES, "", path)
    except OSError as error:
        raise _explain(error, path) from None
    if is_sound_card and port is None:
        port = RawMidi.at(path)
    if is_sound_card and port is not None:
        card = cards.card(port.card)
        # A virtual device's subdevices all lead to the same port, so any will do.
        port = None if card and card.virtual else port
    return _End(path, (status.st_dev, status.st_ino), is_sound_card, port)


def _close(descriptors: set[int], drained: int | None) -> None:
    if drained is not None:
        rawmidi.drain(drained)
    for descriptor in descriptors:
        with suppress(OSError):
            os.close(descriptor)


def _not_a_device(path: str) -> OSError:
    return OSError(errno.ENOTTY, "it is not a device", path)


def _explain(error: OSError, path: str) -> SysexError:
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return unavailable(
            "absent", f"There is no {path}. Switch the instrument on and plug it in."
        )
    if error.errno == errno.EACCES:
        joining = remedy("join-group", group=_group(path))
        return unavailable("denied", f"No permission to open {path}.", joining)
    if error.errno == errno.EPERM:
        return unavailable(
            "denied",
            f"A sandbox keeps the daemon from opening {path}.",
            remedy("allow-device", major=_major(path)),
        )
    if error.errno == errno.EBUSY:
        return in_use(path)
    return unavailable(
        "unusable", f"{path} cannot be used: {error.strerror}.", remedy("check-config", key="port")
    )


def _group(path: str) -> str:
    """Names the group that owns the device, or else the one that usually owns such devices."""
    with suppress(OSError, KeyError):
        if gid := os.stat(path).st_gid:
            return grp.getgrgid(gid).gr_name
    return "audio" if path.startswith("/dev/snd/") else "dialout"


def _major(path: str) -> str:
    try:
        return str(os.major(os.stat(path).st_rdev))
    except OSError:
        return "MAJOR"
