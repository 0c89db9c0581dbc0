"""Owners' reports: what they leave out, and that each in `tests/reports` still replays."""

import re
from pathlib import Path

import pytest

from sysex_protocols.midi.trace import Trace
from sysex_protocols.models.catalog import Catalog
from sysexd.simulators.replay import ReplaySimulator
from tests.helpers import dt1, fails, hexa, incoming

REPORTS = {path.name: path.read_text() for path in Path(__file__).parents[1].glob("reports/*.txt")}
ANY_END = ("succeeded", "partial")
UNLIKE = """cdp-220r ctk-4000 ct-x3000 xw-p1 xv-5080 jv-1080 jd-990 d-50 d-110 u-20 prophet-rev2
dx7ii reface-dx fs1r m1 dw-8000 wavestation matrix-1000 microwave-xt pulse-2 waldorf-m k4 k5000
virus ultranova pro-800 vfx cz-1"""


def verdicts(facts):
    left_out = [f"result {step}" for step in facts.get("left out", "").split()]
    return {
        key: value.partition(",")[0]
        for key, value in facts.items()
        if key.startswith("result ") and key not in left_out
    }


async def trial(rig):
    return (await rig.job("trial.start", ANY_END))["result"]


async def replay(start, text):
    """What today's code makes of the instrument in a report."""
    trace = Trace.loads(text)
    numbers = {k: int(v) for k, v in trace.facts.items() if k in ("gap_ms", "timeout_ms")}
    if Catalog().get(trace.facts["model"]).device_ids:
        numbers["device_id"] = int(trace.facts["device_id"])
    # Its times include the wire's already.
    rig = await start(trace.facts["model"], link="usb", **numbers)
    simulator = ReplaySimulator(rig.sim.model, trace)
    rig.cable.instruments, simulator.transmit = [simulator], rig.sim.transmit
    facts = Trace.loads((await trial(rig))["report"]).facts
    return {key: facts.get(key, "").partition(",")[0] for key in verdicts(trace.facts)}


async def proven(start, reports):
    """The models of which a report from a real port replays without a failure."""
    models = set()
    for name, text in reports.items():
        facts, now = Trace.loads(text).facts, await replay(start, text)
        worse = [key for key, then in verdicts(facts).items() if then == "ok" != now[key]]
        assert not worse, f"{name} no longer gives its {worse}"
        if set(now.values()) == {"ok"} and facts["port"] != "sim":
            models.add(facts["model"])
    return models


async def test_only_an_owners_report_earns_hardware(start):
    claimed = {each.model.id for each in Catalog().drivers() if each.model.evidence == "hardware"}
    assert claimed <= await proven(start, REPORTS)


async def test_what_earns_hardware_and_what_does_not(start):
    simulated = (await trial(await start("k4")))["report"]
    real = simulated.replace("port: sim", "port: alsa")
    assert (await proven(start, {"a": simulated}), await proven(start, {"b": real})) == (
        set(),
        {"k4"},
    )
    with pytest.raises(AssertionError, match="no longer gives"):
        await proven(start, {"c": real.replace("00*129", "00*128")})


@pytest.mark.parametrize("model", UNLIKE.split())
@pytest.mark.slow
async def test_a_report_is_small_holds_no_sound_and_replays(start, model):
    rig = await start(instruments={"johns-rack": {"model": model, "port": "raw:/home/john/tty"}})
    memory = dict(rig.sim.memory)
    result = await trial(rig)
    assert rig.sim.memory == memory and result["differences"] == []
    assert len(result["report"]) < 64_000 and "john" not in result["report"]

    def noise(text):
        heard = [line.data for line in Trace.loads(text).lines if not line.sent]
        return max(len(set(frame[20:-6])) for frame in heard)

    assert noise(result["report"]) <= 10 < noise(result["trace"])
    words = re.compile(rb"Warm|Glas|Dark|Soft|Wide|Thin|Deep|Gold")
    assert not any(words.search(line.data) for line in Trace.loads(result["report"]).lines)
    assert set((await replay(start, result["report"])).values()) == {"ok"}


async def test_a_blanked_message_keeps_its_shape(start):
    trace = Trace.loads((await trial(await start("jv-1080")))["report"])
    common = next(line.data for line in trace.lines if line.data[4:9] == hexa("12 11 00 00 00"))
    assert common == dt1("6A", "11 00 00 00", common[9:11] + bytes(70))


@pytest.mark.parametrize(
    ("spoil", "difference"),
    [
        (lambda f: f[:20] + f[21:], "391 bytes, and not 392"),
        (lambda f: f[:-2] + bytes([f[-2] ^ 2]) + f[-1:], "a bad checksum"),
        (lambda f: f[:4] + b"\x55" + f[5:], "392 bytes that begins F0 3E 13 .. 55 00 is unknown"),
    ],
    ids=["shorter", "another checksum", "another header"],
)
async def test_a_report_says_how_the_instrument_differs_and_replays_that(start, spoil, difference):
    rig = await start("blofeld")
    rig.cable.tamper = incoming(lambda f: [spoil(f) if f[4:6] == b"\x10\x00" else f])
    result = await trial(rig)
    assert re.search(difference, "\n".join(result["differences"]))
    again = await replay(start, result["report"])
    assert (again["result sound"], again["result multi"]) == ("failed", "ok")
    assert all(len(set(line.data[10:-2])) < 8 for line in Trace.loads(result["report"]).lines)


async def test_a_replay_is_as_slow_as_the_instrument_was(start):
    trace = Trace.loads((await trial(await start("prophet-600")))["report"])
    slow = trace._replace(lines=[line._replace(time=line.time * 2000) for line in trace.lines])
    assert (await replay(start, slow.dumps()))["result identify"] != "ok"


def test_a_trace_cannot_stand_for_any_amount_of_memory():
    with fails("too-large", "16 MiB"):
        Trace.loads("< F0 00*99999999 F7")
