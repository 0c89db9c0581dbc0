"""Runs in the guest: the recipes of docs/install.md, read from that page."""

import asyncio
import fcntl
import os
import re
import struct
import sys
import tty
from pathlib import Path

from tests.usb.box import GENERIC, Box, messages
from tests.usb.guest import call, configure, has, passed, run, sh, until

PAGE = Path(__file__).parents[2] / "docs/install.md"
TCGETS2 = 0x802C542A


async def follow(heading):
    section = PAGE.read_text().split(f"### {heading}\n")[1].split("\n#")[0]
    for language, text in re.findall(r"```(\w+)\n(.*?)```", section, re.S):
        if language == "sh":
            await sh(text.replace("sudo ", ""))
        else:
            Path("/etc/systemd/system/sysexd.service.d/override.conf").write_text(text)
    await sh("systemctl daemon-reload && systemctl restart sysexd")


async def check_readers(folder):
    member, other = (
        f"setpriv --reuid=4321 --regid=4321 {groups}"
        for groups in ("--groups=audio", "--clear-groups")
    )
    await sh(f"{member} sh -c 'cat {folder}/*.syx {folder}/*.json > /dev/null'")
    assert "Permission denied" in await sh(f"{other} ls {folder}", 2)
    await sh("test -s /var/lib/sysexd/store.sqlite3")
    for user in (member, other):
        assert "Permission denied" in await sh(f"{user} cat /var/lib/sysexd/store.sqlite3", 1)


async def mirror_elsewhere():
    await follow("A mirror elsewhere")
    await configure('mirror = "/srv/midi"', copy={"model": "p61-kbd", "port": "sim:"})
    for channel in (1, 2):
        await call("params.set", instrument="copy", values={"channel": channel})
        snapshot = (await run("backup.start", "copy"))["snapshot"]
        await check_readers("/srv/midi/copy")
        assert f'"snapshot": {snapshot},' in Path("/srv/midi/copy/sysexd-mirror.json").read_text()
        assert os.listdir("/srv/midi") == ["copy"]
        # As if the service had had another user number then.
        await sh("chown -R 4322 /srv/midi/copy")
    passed("the recipe for a mirror elsewhere works, also after the service's user has changed")


async def serial_line():
    await configure(line={**GENERIC, "port": "raw:/dev/ttyACM0", "baud": 31250})
    await follow("A serial line")
    assert not Path("/sys/module/cdc_acm").exists()
    for _ in range(2):
        end = await sh("usb-plug 2 serial")
        keeper = os.open(end, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(keeper)
        with Box(end, messages(5000)):
            await until(lambda: has("line", port_reason=""), 30)
            assert (await run("backup.start", "line"))["size"] == 5000
        os.close(keeper)
        ours = os.open("/dev/ttyACM0", os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        assert struct.unpack("36xII", fcntl.ioctl(ours, TCGETS2, bytes(44))) == (31250, 31250)
        os.close(ours)
        await sh("usb-unplug 2")
        await until(lambda: has("line", port_reason="absent"), 30)
    passed("the recipe for a serial line admits an adapter plugged in later, at 31250 baud")


async def network():
    called = asyncio.Event()
    await sh("busybox ip link set lo up")
    async with await asyncio.start_server(lambda *_: called.set(), "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        code = f"import socket; socket.create_connection(('127.0.0.1', {port}))"
        top = f'on_problem = ["{sys.executable}", "-c", "{code}"]'
        await configure(top, gone={"model": "cdp-220r", "port": "nowhere"})
        await follow("An on_problem command that uses the network")
        await call("backup.start", instrument="gone")
        await asyncio.wait_for(called.wait(), 60)
    passed("the recipe for the network lets on_problem connect")


PARTS = [mirror_elsewhere, serial_line, network]
