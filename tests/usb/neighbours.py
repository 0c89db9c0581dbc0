"""Runs in the guest: long messages, other programs on the same device, and identical devices."""

import asyncio
import base64
import math
import os
import re
import signal
import time
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

import rtmidi

from sysex_protocols.models.catalog import Catalog
from sysexd.client import AsyncClient
from sysexd.ports.virtual import on_device
from sysexd.simulators import make_simulator
from sysexd.simulators.cable import Cable
from tests.usb.box import DIN, GENERIC, Box, messages
from tests.usb.guest import call, configure, has, idle, passed, run, sh, unit, until

# A DX7's bank, one with a lone end byte in the kernel's last piece, and a Korg's.
LONG = messages(4104, 257, 37_163)
SHORT = messages(40)
EVERY_KIND = bytes.fromhex(
    "803C01 9F3D7F A13E02 B20764 C305 D433 E5017F E50000 F123 F20541 F309 F6"
)


async def card_of(name):
    return re.search(rf"(\d+) \[.*USB-Audio - {name}", Path("/proc/asound/cards").read_text())[1]


async def appears(name):
    await until(lambda: has(name, port_reason=""), 30)


async def soon(condition):
    await until(lambda: asyncio.sleep(0, condition()), 30)


async def round_trip(name, box, wanted):
    await appears(name)
    snapshot = (await run("backup.start", name))["snapshot"]
    [item] = (await call("snapshots.get", instrument=name, snapshot=snapshot))["items"]
    assert item["size"] == sum(map(len, wanted)), item
    box.wipe()
    assert (await run("restore.start", name, snapshot=snapshot))["verified"]
    assert box.holds(wanted)


@asynccontextmanager
async def plugged(socket=0, name="Box", ports=1):
    try:
        yield await sh(f"usb-plug {socket} '{name}' {ports}")
    finally:
        await sh(f"usb-unplug {socket}")


def program(kind, name, virtual=False):
    """Another user of the sequencer, as a DAW is."""
    client = kind(rtmidi.API_LINUX_ALSA, "program")
    if kind is rtmidi.MidiIn:
        client.ignore_types(sysex=False, timing=False)
    if virtual:
        client.open_virtual_port(name)
    else:
        client.open_port(next(at for at, each in enumerate(client.get_ports()) if name in each))
    return client


def drain(client, heard):
    heard += b"".join(bytes(event[0]) for event in iter(client.get_message, None))
    return heard


async def long_messages():
    async with plugged() as end:
        with Box(end, LONG) as box:
            await configure(box={**GENERIC, "port": "Box"})
            await round_trip("box", box, LONG)
            passed("by plain name, link = usb: 4104 and 37,163 bytes backed up and restored")

            box.rate = DIN
            await configure(box={**GENERIC, "port": "Box", "link": "din"})
            await run("backup.start", "box")
            box.rate, began = 25_000, time.monotonic()
            box.wipe()
            assert (await run("restore.start", "box", snapshot="latest"))["verified"]
            assert box.holds(LONG) and time.monotonic() - began > sum(map(len, LONG)) / DIN
            passed("link = din: the same, with one message arriving for 12 s")

            [longer] = messages(150_000)
            await configure(box={**GENERIC, "port": "Box"})
            await run("send.start", "box", data=longer)
            await soon(lambda: box.memory[0] == longer)
            for box.rate in (25_000, math.inf):
                job = await call("receive.start", instrument="box")
                await asyncio.sleep(1)
                await asyncio.to_thread(box.say, longer)
                job = await call("jobs.wait", id=job["id"])
                # An emulated processor may not keep up with unpaced USB, but must then say so.
                if job["state"] != "succeeded" and box.rate == math.inf:
                    print(f"the unpaced message was lost, and reported: {job['error']}")
                    continue
                assert job["state"] == "succeeded", job
                snapshot = job["result"]["snapshot"]
                [item] = (await call("snapshots.read", instrument="box", snapshot=snapshot))[
                    "items"
                ]
                got = base64.b64decode(item["data"])
                assert got == longer, (box.rate, len(got))
    assert "overrun" not in await sh("dmesg")
    passed("150,000 bytes go out and come in whole, and no loss goes unseen")


async def software_ports():
    with Box("/dev/snd/midiC7D1", LONG) as box:
        box.laziness, box.rate = 0.1, math.inf
        await configure(virtual={**GENERIC, "port": "VirMIDI 7-1"})
        await round_trip("virtual", box, LONG)
    passed("snd-virmidi, read slowly and written in a burst: backed up and restored")

    data = b"".join(LONG)
    for name in ("ear", "Midi Through"):
        ear, heard = program(rtmidi.MidiIn, name, virtual=name == "ear"), bytearray()
        await configure(soft={"model": "generic", "output": name, "link": "usb"})
        await appears("soft")
        await run("send.start", "soft", data=data)
        await call("midi.send", instrument="soft", messages=[EVERY_KIND.hex(" ")])
        await soon(lambda ear=ear, heard=heard: drain(ear, heard) == data + EVERY_KIND)
        ear.delete()
    passed("another program gets long messages and every kind of short one, also by Midi Through")

    simulator = await asyncio.create_subprocess_exec(
        *["sysexd", "simulate", "generic", "--port", "alsa", "--link", "usb"],
        stdout=asyncio.subprocess.PIPE,
    )
    await simulator.stdout.readline()
    await configure(simulated={**GENERIC, "port": "simulator"})
    await appears("simulated")
    snapshot = (await call("snapshots.import", instrument="simulated", data=data))["snapshot"]
    assert (await run("restore.start", "simulated", snapshot=snapshot))["verified"]
    simulator.terminate()
    assert await simulator.wait() == 0
    passed("`sysexd simulate --port alsa` takes and returns long messages")


async def backups(name):
    await until(idle)
    return len(await call("jobs.list", instrument=name))


async def backed_up(name, times):
    async def enough():
        return await backups(name) >= times and await idle()

    await until(enough, 90)
    jobs = await call("jobs.list", instrument=name)
    assert [job["state"] for job in jobs] == ["succeeded"] * times, jobs


async def sharing():
    automatic = {**GENERIC, "backup": ["on-connect"], "probe_seconds": 2, "quiet_ms": 300}
    async with plugged() as end:
        card = await card_of("Box")
        with Box(end, SHORT) as box:
            for name, port in (("named", "Box"), ("raw", "raw:hw:Box,0,0")):
                await configure(**{name: {**automatic, "port": port}})
                await backed_up(name, 1)
                box.heard.clear()
                await sh(f"amidi -p hw:{card},0,0 -S 'C0 11'")
                holder = os.open(f"/dev/snd/midiC{card}D0", os.O_RDWR | os.O_NONBLOCK)
                await until(lambda name=name: has(name, port_reason="in-use"), 30)
                assert "Another program" in await sh(f"sysexd backup {name}", 1)
                os.close(holder)
                await appears(name)
                await asyncio.sleep(4)
                # No probe, no backup, and no active sensing byte at a close.
                assert box.heard == b"\xc0\x11", box.heard
                await run("backup.start", name)
                await sh(f"amidi -p hw:{card},0,0 -S 'C0 11'")
            passed("amidi sends beside an idle daemon, and a held device is a state, not a replug")

            holder = os.open(f"/dev/snd/midiC{card}D0", os.O_RDWR | os.O_NONBLOCK)
            await configure(patient={**automatic, "port": "Box"})
            await asyncio.sleep(5)
            os.close(holder)
            for _ in range(10):
                await asyncio.to_thread(box.say, b"\x90\x3c\x40")
                box.heard.clear()
                await asyncio.sleep(1)
                assert not box.heard
            await backed_up("patient", 1)
            passed("the backup that was kept out runs once the device is free and nobody plays")

            ends = [program(kind, "Box MIDI 1") for kind in (rtmidi.MidiIn, rtmidi.MidiOut)]
            box.memory = {0: LONG[0]}
            await round_trip("patient", box, LONG[:1])
            ends[1].send_message(b"\xc0\x22")
            heard = bytearray()
            await soon(lambda: box.heard.endswith(b"\xc0\x22") and LONG[0] in drain(ends[0], heard))
            for each in ends:
                each.delete()
            passed("a program that shares the port through the sequencer goes on working")

            async with AsyncClient() as client:
                events = await client.events(["midi"])
                await asyncio.to_thread(box.say, EVERY_KIND)
                shown = b""
                async with asyncio.timeout(30):
                    async for event in events:
                        shown += bytes.fromhex(event["data"]["hex"])
                        if len(shown) >= len(EVERY_KIND):
                            break
                assert shown == EVERY_KIND, shown
            await until(lambda: _amidi_works(card), 30)
            passed("a monitor holds the port, sees every kind of message, and lets go")


async def after_playing():
    listening = {**GENERIC, "backup": ["after-playing"], "after_playing_seconds": 12}
    async with plugged() as end:
        card = await card_of("Box")
        with Box(end, SHORT) as box:
            for name, port in (("ear", "Box"), ("raw-ear", "raw:hw:Box,0,0")):
                await configure(**{name: {**listening, "port": port}})
                await until(lambda name=name: has(name, presence="on", port_reason=""), 60)
                for played in (1, 2):
                    await until(lambda: _amidi_works(card), 30)
                    await asyncio.to_thread(box.say, b"\x90\x3c\x40")
                    await backed_up(name, played)
            passed("after-playing hears the player, and leaves the output to amidi")


async def _amidi_works(card):
    return not await sh(f"amidi -p hw:{card},0,0 -S FE", None)


async def replugging():
    automatic = {**GENERIC, "backup": ["on-connect"], "quiet_ms": 300}
    for name, port in (("moved", "Box"), ("moved-raw", "raw:hw:Box")):
        await configure(**{name: {**automatic, "port": port}})
        with Box(await sh("usb-plug 0 Box"), SHORT):
            await backed_up(name, 1)
        first = await card_of("Box")
        await sh("usb-unplug 0")
        await until(lambda name=name: has(name, presence="absent"), 30)
        async with plugged(1, "Other"), plugged(2, "Box") as end:
            with Box(end, SHORT):
                assert await card_of("Box") != first
                await backed_up(name, 2)
    passed("replugged into another socket, under a new card number: backed up again")

    for port in ("Box", "raw:hw:Box"):
        await sh("usb-plug 0 Box")
        await configure(quick={**GENERIC, "port": port})
        await appears("quick")
        pid, first = int(await unit("MainPID")), await card_of("Box")
        async with AsyncClient() as client:
            events = await client.events(["instrument"])
            os.kill(pid, signal.SIGSTOP)
            await sh("usb-unplug 0 && usb-plug 0 Box")
            os.kill(pid, signal.SIGCONT)
            assert await card_of("Box") == first
            async with asyncio.timeout(30):
                seen = [(await anext(events))["data"]["presence"] for _ in range(2)]
        assert seen == ["absent", "connected"], seen
        await sh("usb-unplug 0")
    passed("a replug between two scans is noticed on a port that is not held")


async def twins():
    await configure()
    sims = {}

    async def plug(cleanup, *sockets):
        for socket in sockets:
            card = re.search(r"C(\d+)", await sh(f"usb-plug {socket} Twin 2"))[1]
            for subdevice in (0, 1):
                sim = make_simulator(Catalog().get("cdp-220r"), seed=2 * socket + subdevice)
                cable = Cable([sims.setdefault((socket, subdevice), sim)], "usb")
                cleanup.enter_context(on_device(cable, f"hw:{card},0,{subdevice}"))

    async def unplug():
        await sh("usb-unplug 0 && usb-unplug 1")

    named = {
        (s, d): f"Twin:Twin MIDI {d + 1} @ usb-dummy_hcd.{s}-1" for s in (0, 1) for d in (0, 1)
    }
    raw = {(s, d): f"raw:hw:usb-dummy_hcd.{s}-1,0,{d}" for s, d in named}
    with ExitStack() as cleanup:
        await plug(cleanup, 0, 1)
        assert all(
            f" at usb-dummy_hcd.{s}-1," in Path("/proc/asound/cards").read_text() for s in "01"
        )
        listed = await sh("sysexd ports")
        assert all(name in listed for name in [*named.values(), *raw.values()]), listed
        for port in ("Twin MIDI 1", "raw:hw:Twin"):
            await configure(vague={"model": "cdp-220r", "port": port})
            [vague] = await call("instruments.list")
            assert vague["port_reason"] == "ambiguous", vague
            assert "usb-dummy_hcd.1-1" in vague["port_problem"], vague
        await configure()
        await sh("sysexd detect --add")
        added = await call("instruments.list")
        assert sorted(each["port"] for each in added) == sorted(named.values()), added
        for each in added:
            await call("instruments.remove", instrument=each["name"])
        await until(idle)
    await unplug()
    passed("twins: `ports` and `detect --add` name each port by its socket")

    with ExitStack() as cleanup:
        await plug(cleanup, 1, 0)
        for names in (named, raw):
            tables = {f"t{s}{d}": {"model": "cdp-220r", "port": names[s, d]} for s, d in names}
            await configure(**tables)
            for (socket, subdevice), sim in sims.items():
                heard = []
                sim.hear = lambda frame, *_, heard=heard: heard.append(frame)
                await appears(f"t{socket}{subdevice}")
                await call("midi.send", instrument=f"t{socket}{subdevice}", messages=["F0 7D F7"])
                await soon(lambda heard=heard: heard == [b"\xf0\x7d\xf7"])
        passed("plugged in the other way round, every name still reaches its own port")

        path = f"/dev/snd/midiC{await card_of('Twin')}D0"
        await configure(first={"model": "cdp-220r", "port": f"raw:{path}"})
        holder = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        assert "Another program" in await sh("sysexd send first 'C0 00'", 1)
        os.close(holder)
        await appears("first")
    await unplug()
    passed("a device's path means its first port, and never the second in its place")


PARTS = [long_messages, software_ports, sharing, after_playing, replugging, twins]
