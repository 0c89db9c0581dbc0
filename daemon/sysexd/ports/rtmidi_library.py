"""Loading python-rtmidi, and the calls to it that need care."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sysex_protocols.remedies import remedy

from .transport import unavailable


def load_rtmidi() -> Any:
    try:
        import rtmidi
    except ImportError as error:
        summary = f"python-rtmidi cannot be loaded ({error}). A raw: port does without it."
        if "libasound" in str(error):
            summary += " Or install ALSA's library (libasound2 on Debian)."
            raise unavailable("no-library", summary) from None
        effect = "installs it, given a C++ compiler and ALSA's headers"
        installing = remedy("shell", command="pip install python-rtmidi", effect=effect)
        raise unavailable("no-library", summary, installing) from None
    return rtmidi


def port_names(client: Any) -> list[str]:
    """Lists the ports' names by index. One that is unplugged meanwhile leaves an empty name."""
    names = []
    for index in range(client.get_port_count()):
        try:
            raw = client.get_port_name(index, encoding=None)
        except load_rtmidi().RtMidiError:
            raw = None
        names.append((raw or b"").decode(errors="replace"))
    return names


def close_ports(*clients: Any) -> None:
    """Closes the ports within one JACK cycle. Outputs go first, as each waits for one to begin.

    As the cycle after any change begins, libjack walks each client's ports in a thread of its own,
    without a lock. To close a port just then can crash it.
    """
    rtmidi = load_rtmidi()
    for client in sorted(clients, key=lambda each: isinstance(each, rtmidi.MidiIn)):
        with suppress(rtmidi.RtMidiError):
            client.close_port()


def delete(*clients: Any) -> None:
    with quiet():
        close_ports(*clients)
        for client in clients:
            client.delete()


@contextmanager
def quiet() -> Iterator[None]:
    """Silences standard error, where the C libraries would flood the log at every retry."""
    saved, sink = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 2)
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)
