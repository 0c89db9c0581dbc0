"""`python -m tests.churn API CYCLES`: opens and closes a real port under a stream of notes.

It runs in a process of its own, because the failures that it looks for are hangs and crashes.
"""

import asyncio
import os
import subprocess
import sys
import time
from pathlib import Path

from sysex_protocols.errors import SysexError
from sysexd.ports.alsa_port import AlsaTransport
from sysexd.ports.alsa_system import AlsaSystem
from sysexd.ports.midi_system import MidiSystem
from sysexd.ports.rtmidi_port import RtMidiTransport

PLAYER = """
import select, sys
from sysexd.ports.midi_system import MidiSystem, delete
system = MidiSystem(sys.argv[1], "player")
ends = [system.new_client(listens=listens) for listens in (True, False)]
for end in ends:
    end.open_virtual_port("churn")
print(flush=True)
while not select.select([sys.stdin], [], [], 0.002)[0]:
    ends[1].send_message([0x90, 60, 64])
delete(*ends)
"""


class Ear:
    notes = 0

    def heard(self, data):
        self.notes += 1


def usage():
    # A thread that has closed a port takes a moment more to end.
    time.sleep(0.5)
    clients = Path("/proc/asound/seq/clients")
    return {
        "threads": len(os.listdir("/proc/self/task")),
        "descriptors": len(os.listdir("/proc/self/fd")),
        "clients": clients.read_text().count("Client ") if clients.exists() else 0,
    }


async def connected(transport):
    if transport.connecting:
        await transport.connecting


async def closed(transport):
    if transport.closing:
        await transport.closing


async def churn(api, cycles):
    ear = Ear()
    system, kind = (
        (AlsaSystem(), AlsaTransport) if api == "alsa" else (MidiSystem(api), RtMidiTransport)
    )

    async def cycle():
        transport = kind(system, "churn", "churn")
        transport.find()
        transport.open(ear)
        await connected(transport)
        transport.hurry(True)
        # JACK's ports are reconnected only after a while.
        await asyncio.sleep(0.11 if api == "jack" else 0)
        transport.refresh()
        await connected(transport)
        await asyncio.sleep(0.015)
        transport.close()
        await closed(transport)

    await cycle()
    before = usage()
    for _ in range(1000):
        system.ports()
    for _ in range(cycles):
        await cycle()
    failures = 0
    for _ in range(cycles):
        # The port vanishes between the listing and the opening, when a client already exists.
        transport = kind(system, "churn", "churn")
        transport._connected = ("gone 191:0", "gone 191:0")
        try:
            transport.open(ear)
            await connected(transport)
        except SysexError:
            failures += 1
        await closed(transport)
    assert (usage(), failures) == (before, cycles), (usage(), before, failures)
    assert ear.notes
    system.close()
    print(f"flat after 1000 scans, {cycles} cycles and {cycles} failed opens: {before}")


if __name__ == "__main__":
    command = [sys.executable, "-c", PLAYER, sys.argv[1]]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as player:
        player.stdout.readline()
        asyncio.run(churn(sys.argv[1], int(sys.argv[2])))
