"""A handshake backup of 1 MiB with no wire time, where only our own overhead shows."""

import os
import random
import statistics
import threading
import time

from bench.stage import Stage, ratio, timed
from sysexd.ports.midi_system import MidiSystem
from sysexd.ports.rtmidi_library import delete, port_names

REQUEST, ACK = (bytes.fromhex(f"F0 44 16 01 7F {action} 0F 00 00 00 F7") for action in ("05", "0A"))
HBS, EOS = 0x06, 0x0E


def _keyboard(stage, *arguments):
    wave = stage.directory / "wave"
    wave.write_bytes(random.Random(0).randbytes(1 << 20))
    return stage.simulate("cdp-220r", "--empty", f"--load=wave-data/1={wave}", *arguments)


def _back_up(client):
    return timed(client.run, "backup.start", instrument="piano", items=["wave-data/1"])


def _bare_pty_loop(path):
    device = os.open(path, os.O_RDWR | os.O_NOCTTY)
    os.write(device, REQUEST)
    while (data := os.read(device, 4096))[5] == HBS:
        os.write(device, ACK)
    while data[-6] != EOS:
        data = os.read(device, 4096)
    os.close(device)


def pty():
    with Stage() as stage:
        # Two keyboards, so that the runs can take turns and share the machine's moods.
        bare, ours = _keyboard(stage).removeprefix("raw:"), _keyboard(stage)
        client = stage.serve(piano={"model": "cdp-220r", "port": ours})
        runs = [(_back_up(client), timed(_bare_pty_loop, bare)) for _ in range(7)]
    yield ratio("Casio 1 MiB through a pty", *map(statistics.median, zip(*runs, strict=True)), 1.5)


def _bare_callback_loop():
    system = MidiSystem("jack", "baseline")
    midi_in, midi_out = (system.new_client(listens=listens) for listens in (True, False))
    for client in (midi_in, midi_out):
        client.open_port(
            next(index for index, name in enumerate(port_names(client)) if "cdp" in name)
        )
    finished = threading.Event()
    midi_in.set_callback(
        lambda event, _: midi_out.send_message(ACK) if event[0][5] == HBS else finished.set()
    )
    # A connection counts from JACK's next cycle, and what is sent before then is lost.
    time.sleep(0.5)
    seconds = timed(lambda: (midi_out.send_message(REQUEST), finished.wait(600)))
    assert finished.is_set(), "the keyboard did not finish its dump"
    # To delete a client while its last callback is still returning corrupts the heap.
    time.sleep(0.5)
    delete(midi_in, midi_out)
    return seconds


def jack():
    with Stage() as stage:
        stage.start_jack()
        port = _keyboard(stage, "--port", "jack")
        baseline = _bare_callback_loop()
        seconds = _back_up(stage.serve(piano={"model": "cdp-220r", "port": port}))
    yield ratio("Casio 1 MiB through rtmidi on JACK", seconds, baseline, 1.3)
