"""Telling a dead JACK server from one that loses MIDI."""

import asyncio
from collections import deque
from itertools import count, cycle
from unittest.mock import AsyncMock, Mock

import pytest

from sysexd.ports import midi_system, rtmidi_library, rtmidi_port
from sysexd.ports.rtmidi_port import RtMidiTransport
from tests.helpers import fails


class Loop:
    """Both ends of the pulse's connection, and the clock."""

    def __init__(self, arrives):
        self.arrives = arrives
        self.carried = deque()
        self.time = 0.0

    def send_message(self, data):
        self.carried += [(list(data), 0)] * next(self.arrives)

    def get_message(self):
        return self.carried.popleft() if self.carried else None

    def monotonic(self):
        return self.time

    async def sleep(self, seconds):
        self.time += seconds


@pytest.fixture
def pulses(monkeypatch):
    def run(arrives, interval, times):
        loop, system = Loop(cycle(arrives)), midi_system.MidiSystem("jack")
        monkeypatch.setattr(midi_system, "time", loop)
        monkeypatch.setattr(midi_system, "delete", lambda *_: None)
        system._listers = [loop, loop]
        for _ in range(times):
            loop.time += interval
            beats = system.pulse()
        return beats

    return run


@pytest.mark.parametrize("interval", [0.002, 1, 60])
def test_a_server_that_loses_four_beats_in_five_is_alive(pulses, interval):
    assert pulses([0, 0, 0, 0, 1], interval, 5000) > 10


@pytest.mark.parametrize(("interval", "times"), [(0.002, 2000), (1, 7)])
def test_a_server_that_carries_nothing_is_soon_dead(pulses, interval, times):
    with fails("port-unavailable", "No JACK server"):
        pulses([0], interval, times)


def test_a_beat_that_comes_twice_counts_once(pulses):
    assert pulses([2], 1, 11) == 10


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """A second passes at every look, unless a test says otherwise."""
    clock = Mock(monotonic=Mock(side_effect=count()))
    monkeypatch.setattr(rtmidi_port, "time", clock)
    monkeypatch.setattr(rtmidi_library, "load_rtmidi", lambda: RTMIDI)
    return clock


class Input(Mock):
    pass


RTMIDI = Mock(MidiIn=Input, RtMidiError=OSError)


def found(input_name):
    port = Mock(get_port_count=lambda: 1, get_port_name=lambda *_, **__: b"dexed:in")
    system = Mock(ports=lambda: (["dexed:in"], ["dexed:in"]), new_client=Mock(return_value=port))
    system.connection_lock = asyncio.Lock()
    system.require_server, system.outlast_a_cycle = AsyncMock(), AsyncMock()
    transport = RtMidiTransport(system, input_name, "in")
    transport.find()
    return transport, system, port


@pytest.mark.parametrize(
    ("replies", "renewed"), [([([0xFA], 0), None], []), ([None], [1, 2, 4, 8])]
)
async def test_clients_that_get_no_answer_are_made_anew_ever_more_rarely(replies, renewed):
    transport, system, port = found("in")
    system.pulse.side_effect = count(step=2)
    port.get_message.side_effect = cycle(replies)
    transport.open(Mock())
    await transport.connecting
    for job in range(1, 12):
        assert transport.write(b"\xc0\x01")
        system.poll.call_args.args[0]()
        system.new_client.reset_mock()
        transport.refresh()
        await transport.connecting
        assert system.new_client.call_count == 2 * (job in renewed)


async def test_ports_close_together_with_the_output_first_and_never_just_after_connecting(clock):
    transport, system, _ = found("in")
    steps = []
    output, listener = Mock(), Input()
    for name, client in [("out", output), ("in", listener)]:
        client.configure_mock(
            get_port_count=lambda: 1,
            get_port_name=lambda *_, **__: b"dexed:in",
            get_message=lambda: None,
        )
        for act in ("open_port", "close_port", "delete"):
            setattr(client, act, lambda *_, step=f"{act[0]}-{name}": steps.append(step))
    system.new_client.side_effect = [output, listener]
    clock.monotonic.side_effect = [0, 0, 0.05, 1, 1, 1]
    transport.open(Mock())
    await transport.connecting
    transport.refresh()
    await transport.connecting
    assert steps == ["o-out", "o-in"]
    system.outlast_a_cycle.side_effect = lambda: not steps.append("cycle")
    transport.refresh()
    await transport.connecting
    assert steps[2:] == ["c-out", "c-in", "cycle", "o-out", "o-in"]
    transport.close()
    assert steps[7:] == ["c-out", "c-in", "d-in", "d-out"]


@pytest.mark.parametrize("arrives", [0, 1])
async def test_the_wait_for_a_cycle_ends_whether_or_not_one_comes(monkeypatch, arrives):
    loop, system = Loop(cycle([arrives])), midi_system.MidiSystem("jack")
    monkeypatch.setattr(midi_system, "time", loop)
    monkeypatch.setattr(midi_system, "asyncio", loop)
    system._listers = [loop, loop]
    assert await system.outlast_a_cycle() == bool(arrives) and loop.time < 0.3


async def test_nothing_is_sent_until_a_new_connection_has_seen_a_whole_cycle():
    transport, system, port = found(None)
    for first, connect in [(0, lambda: transport.open(Mock())), (7, transport.refresh)]:
        system.pulse.side_effect = [first, first, first + 1, first + 2]
        connect()
        await transport.connecting
        assert [transport.write(b"\xc0\x01") for _ in range(3)] == [0, 0, 2]
    assert port.send_message.call_count == 2


@pytest.mark.parametrize(
    ("port", "longest"),
    [("system:midi_playback_1", 1024), ("a2j:UM [20] (playback): UM 1", 16), ("dexed:in", 16_379)],
)
def test_the_longest_message_depends_on_what_is_behind_the_port(port, longest):
    system = midi_system.MidiSystem("jack")
    system.ports = lambda: ([], [port])
    transport = RtMidiTransport(system, None, port.partition(":")[2])
    transport.find()
    assert transport.max_message == longest
