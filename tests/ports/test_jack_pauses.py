"""The pauses that libjack needs leave the event loop free, and still keep ports apart."""

import asyncio
import threading
import time
from collections import deque
from types import SimpleNamespace

import pytest

from sysexd.engine.port_registry import PortRegistry
from sysexd.engine.turn import Turn
from sysexd.ports import midi_system, rtmidi_library, rtmidi_port
from sysexd.ports.address import PortAddress
from tests.helpers import fails


class Jack:
    """A server whose cycles the test runs, and a clock that only the test moves."""

    def __init__(self):
        self.names = ["one:midi", "two:midi"]
        self.clients = []
        self.in_flight, self.carried = [], deque()
        self.steps = []
        self.time = 0.0

    def cycle(self):
        self.steps.append("cycle")
        self.carried += self.in_flight
        self.in_flight = []

    async def run_until(self, condition):
        for _ in range(1000):
            if condition():
                return
            await asyncio.sleep(0.002)
            self.cycle()
        pytest.fail(f"It never came to that: {self.steps[:20]}")

    async def finish(self, *work):
        everything = asyncio.gather(*work)
        await self.run_until(everything.done)
        await everything

    @property
    def changes(self):
        """The opens and closes so far, with one "cycle" for each pause between them."""
        before = [None, *self.steps]
        steps = [step for at, step in enumerate(self.steps) if (step, before[at]) != ("cycle",) * 2]
        return " ".join(steps).removeprefix("cycle").removesuffix("cycle").strip()


class Client:
    def __init__(self, jack):
        self.jack, self.peer, self.is_deleted = jack, None, False
        jack.clients.append(self)

    def ignore_types(self, **_):
        pass

    def get_port_count(self):
        return len(self.jack.names)

    def get_port_name(self, index, encoding):
        return self.jack.names[index].encode()

    def open_virtual_port(self, name):
        self.peer = "sysexd"
        self.jack.names.append(f"sysexd:{name}")

    def open_port(self, index, _):
        assert not self.is_deleted
        self.peer = self.jack.names[index].partition(":")[0]
        if self.peer != "sysexd":
            self.jack.steps.append(f"open-{self.peer}")

    def close_port(self):
        if self.peer not in (None, "sysexd"):
            self.jack.steps.append(f"close-{self.peer}")
        self.peer = None

    def delete(self):
        self.is_deleted = True

    def send_message(self, data):
        self.jack.in_flight.append((list(data), 0))

    def get_message(self):
        return self.jack.carried.popleft() if self.peer == "sysexd" and self.jack.carried else None


@pytest.fixture
async def jack(monkeypatch):
    jack = Jack()

    class MidiOut(Client):
        def __init__(self, *_, **__):
            super().__init__(jack)

    class MidiIn(MidiOut):
        pass

    library = SimpleNamespace(
        MidiIn=MidiIn,
        MidiOut=MidiOut,
        RtMidiError=OSError,
        API_UNIX_JACK=1,
        get_compiled_api=lambda: [1],
    )
    for module in (midi_system, rtmidi_library, rtmidi_port):
        monkeypatch.setattr(module, "load_rtmidi", lambda: library)

    loop_thread, real_sleep = threading.get_ident(), time.sleep

    def sleep(seconds):
        assert threading.get_ident() != loop_thread, "time.sleep was called on the event loop"
        real_sleep(seconds)

    monkeypatch.setattr(time, "sleep", sleep)
    clock = SimpleNamespace(monotonic=lambda: jack.time, sleep=sleep)
    for module in (midi_system, rtmidi_port):
        monkeypatch.setattr(module, "time", clock)
    jack.registry = PortRegistry()
    yield jack
    jack.registry.close()


def port_to(jack, name):
    return jack.registry.borrow(PortAddress("jack", None, name))


async def take_a_turn(port):
    async with Turn(port, "usb"):
        pass


async def opened(jack, *names):
    """Gives ports that have been open for long enough to be refreshed."""
    ports = [port_to(jack, name) for name in names]
    await jack.finish(*map(take_a_turn, ports))
    jack.time += 1
    jack.steps.clear()
    return ports


async def test_a_scan_shows_a_port_only_once_it_has_been_opened(jack):
    port = port_to(jack, "one")
    jack.registry.keep_only([port])
    jack.registry.scan()
    assert (port.present, port.problem, jack.steps) == (False, None, [])
    await jack.finish(jack.registry.wait_while_connecting())
    assert (port.present, port.problem, jack.changes) == (True, None, "open-one")


async def test_ports_are_refreshed_one_after_another_each_with_its_pause(jack):
    ports = await opened(jack, "one", "two")
    await jack.finish(*map(take_a_turn, ports))
    changes = jack.changes.replace("open-one cycle", "open-one")
    assert changes == "close-one cycle open-one close-two cycle open-two"


async def test_a_close_during_the_pause_of_another_port_gets_a_whole_pause(jack):
    one, two = await opened(jack, "one", "two")
    turn = asyncio.create_task(take_a_turn(one))
    await jack.run_until(lambda: "close-one" in jack.steps)
    # The last beat of the pause has then been carried, and is about to be noticed.
    system = one.transport._system
    last_but_one = system._beats + 1
    await jack.run_until(lambda: system._beats == last_but_one)
    two.close()
    await jack.finish(turn)
    pause = jack.steps[jack.steps.index("close-two") : jack.steps.index("open-one")]
    assert pause.count("cycle") >= 2


async def test_a_cancelled_turn_leaves_its_port_connected(jack):
    [port] = await opened(jack, "one")
    turn = asyncio.create_task(take_a_turn(port))
    await jack.run_until(lambda: "close-one" in jack.steps)
    turn.cancel()
    await jack.finish(port.wait_while_connecting())
    assert turn.cancelled() and jack.changes == "close-one cycle open-one"


async def test_a_port_that_is_closed_in_its_pause_stays_closed(jack):
    [port] = await opened(jack, "one")
    turn = asyncio.create_task(take_a_turn(port))
    await jack.run_until(lambda: "close-one" in jack.steps)
    jack.registry.close()
    with fails("port-unavailable", "stopping"):
        await jack.finish(turn)
    assert jack.changes == "close-one" and all(client.is_deleted for client in jack.clients)


@pytest.mark.parametrize("was_open", [False, True])
async def test_a_port_that_goes_in_the_pause_fails_its_turn(jack, was_open):
    [port] = await opened(jack, "one") if was_open else [port_to(jack, "one")]
    turn = asyncio.create_task(take_a_turn(port))
    await asyncio.sleep(0)
    jack.names.remove("one:midi")
    with fails("port-unavailable", "went away"):
        await jack.finish(turn)
    assert not port.present and sum(not client.is_deleted for client in jack.clients) == 2


async def test_a_second_spelling_is_refused_while_the_first_is_being_opened(jack):
    first, second = port_to(jack, "one"), port_to(jack, "one:midi")
    jack.registry.keep_only([first, second])
    await jack.finish(jack.registry.wait_while_connecting())
    assert first.present and second.problem.details["reason"] == "duplicate"
