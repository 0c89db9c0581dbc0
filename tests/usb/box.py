"""An instrument that dumps what it was sent. It shares no code with sysexd."""

import os
import random
import select
import threading
import time
from contextlib import suppress

REQUEST = bytes.fromhex("F0 7D 00 F7")
#: The keys of its table in the config.
GENERIC = {"model": "generic", "requests": [REQUEST.hex(" ")], "link": "usb"}
DIN = 3125


def messages(*sizes):
    """One of each size, each for a slot of its own."""
    noise = random.Random(sum(sizes))
    return [
        bytes([0xF0, 0x7D, 1, slot, *noise.choices(range(128), k=size - 5), 0xF7])
        for slot, size in enumerate(sizes)
    ]


class Box(threading.Thread):
    """On a raw device, whose input buffer it leaves at the usual 4096 bytes."""

    def __init__(self, path, memory=(), rate=25_000):
        super().__init__(daemon=True)
        self.memory = {message[3]: message for message in memory}
        self.rate = rate
        self.heard = bytearray()
        #: Seconds between two reads.
        self.laziness = 0
        self._descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
        self._stopping = False
        # ALSA starts to receive at the first read.
        with suppress(BlockingIOError):
            os.read(self._descriptor, 4096)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._stopping = True
        self.join()
        os.close(self._descriptor)

    def wipe(self):
        self.memory = {slot: bytes([0xF0, 0x7D, 1, slot, 0, 0xF7]) for slot in self.memory}

    def holds(self, wanted):
        return list(self.memory.values()) == wanted

    def say(self, data):
        while data and not self._stopping:
            if select.select([], [self._descriptor], [], 0.1)[1]:
                taken = os.write(self._descriptor, data[:256])
                data = data[taken:]
                time.sleep(taken / self.rate)

    def run(self):
        unread = b""
        while not self._stopping:
            if select.select([self._descriptor], [], [], 0.1)[0]:
                data = os.read(self._descriptor, 4096)
                self.heard += data
                *ended, unread = (unread + data).split(b"\xf7")
                for each in ended:
                    self._obey(each[each.rfind(0xF0) :] + b"\xf7")
                time.sleep(self.laziness)

    def _obey(self, message):
        if message == REQUEST:
            self.say(b"".join(self.memory.values()))
        elif message.startswith(b"\xf0\x7d\x01"):
            self.memory[message[3]] = message
