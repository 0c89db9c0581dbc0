"""Queues and buffers are bounded, and ports get only what they can take."""

import asyncio
import tracemalloc

from sysexd.ports.rtmidi_port import RtMidiTransport
from tests.helpers import fails


async def test_an_endless_message_uses_bounded_memory_and_the_next_reply_is_heard(start):
    rig = await start("small-roland", link="usb")
    tracemalloc.start()
    for piece in [b"\xf0", *[bytes(1 << 16)] * 15] * 40:
        rig.cable.to_computer(piece)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 << 20
    await rig.backup()


async def test_too_many_jobs_are_refused_and_the_rest_run(start):
    rig = await start("small-roland", link="usb")
    jobs = [await rig.ask("backup.start") for _ in range(256)]
    with fails("busy", "256 jobs"):
        await rig.ask("backup.start")
    assert (await rig.call("jobs.wait", id=jobs[-1]["id"]))["state"] == "succeeded"


async def test_too_many_requests_for_one_port_are_refused(start):
    rig = await start("p61-kbd")
    calls = [rig.ask("midi.send", messages=["F0 7D F7"]) for _ in range(260)]
    results = await asyncio.gather(*calls, return_exceptions=True)
    assert [each.kind for each in results if isinstance(each, Exception)] == ["busy"] * 4


async def test_a_dump_that_never_ends_is_given_up(start):
    rig = await start("generic", link="usb")
    job = await rig.ask("receive.start")
    for _ in range(20):
        await asyncio.sleep(0.1)
        rig.cable.play(b"\xf0" + bytes(1_000_000) + b"\xf7")
    assert (await rig.call("jobs.get", id=job["id"]))["error"]["kind"] == "too-large"


async def test_a_port_that_cannot_stream_gets_only_whole_messages(start):
    rig = await start("generic")
    rig.transport.max_message = 4000
    longest = b"\xf0" + bytes(3998) + b"\xf7"
    await rig.job("send.start", data=longest * 2)
    assert rig.sent == [longest] * 2


def test_a_port_that_returns_under_new_numbers_is_not_taken_for_the_old_one():
    class System:
        api = "alsa"
        name = "UM:UM MIDI 1 20:0"

        def ports(self):
            return [self.name], [self.name]

    transport = RtMidiTransport(system := System(), "UM", "UM")
    transport._connected = transport._resolve()
    transport.check()
    system.name = "UM:UM MIDI 1 24:0"
    with fails("port-unavailable", "went away"):
        transport.check()
    assert transport._resolve() == (system.name, system.name)
