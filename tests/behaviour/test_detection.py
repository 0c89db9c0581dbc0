import pytest

from sysex_protocols.midi.trace import Trace
from sysexd.simulators.replay import ReplaySimulator
from tests.helpers import decoded, fails

CROWD = {
    "cdp-220r": 0x7F,
    "ct-x5000": 0x7F,
    "xv-5080": 0x1F,
    "xv-3080": 0x11,
    "xv-5050": 0x12,
    "jv-1080": 0x11,
    "jv-2080": 0x13,
    "jd-800": 0x10,
    "d-50": 0x00,
}


@pytest.mark.parametrize("echo_delay", [None, 0.01])
async def test_a_crowded_cable_is_sorted_out_with_harmless_reads(start, echo_delay):
    units = {
        model: {"model": model, "port": "hub", "link": "din", "device_id": at}
        for model, at in CROWD.items()
    }
    rig = await start(instruments=units)
    rig.cable.echo_delay = echo_delay
    found = (await rig.call("instruments.detect", ports=["hub"]))["instruments"]
    found = [each for each in found if not each["model"].startswith("small-")]
    assert sorted(
        (each["model"], each["device_id"], each["instrument"]) for each in found
    ) == sorted((model, at, model) for model, at in CROWD.items())
    assert {decoded(frame).action for frame in rig.sent} == {
        "identity request",
        "request (RQ1)",
        "read parameter (IPR)",
    }
    # Each dialect's read request is a write, or worse, in the other.
    assert {frame[2:6].hex() for frame in rig.sent if frame[1] == 0x44} == {"16017f01", "19017f00"}


async def test_a_client_cannot_make_the_daemon_open_a_path(start, tmp_path):
    rig = await start("cdp-220r")
    with fails("invalid-value", "neither a MIDI device nor in the config"):
        await rig.call("instruments.detect", ports=[f"raw:{tmp_path}/device"])


@pytest.mark.parametrize("model", ["cdp-220r", "ct-x3000", "jv-1080", "d-50"])
async def test_a_trial_only_reads_and_its_trace_can_be_replayed(start, model):
    rig = await start(model)
    memory = dict(rig.sim.memory)
    result = (await rig.job("trial.start"))["result"]
    assert rig.sim.memory == memory and any(
        "read twice alike" in step["detail"] for step in result["steps"]
    )

    again = await start(model)
    replay = ReplaySimulator(again.sim.model, Trace.loads(result["trace"]))
    again.cable.instruments, replay.transmit = [replay], again.sim.transmit
    assert (await again.job("trial.start"))["result"]["steps"] == result["steps"]
    assert (list(replay.remaining), replay.surprises) == ([], [])


async def test_an_instrument_without_a_model_is_reported_by_its_identity(start):
    rig = await start("p61-kbd")
    identity = bytes.fromhex("F0 7E 00 06 02 41 1A 00 06 02 00 01 00 00 F7")

    def answer_the_broadcast(_, frame):
        rig.cable.play(identity * (frame == bytes.fromhex("F0 7E 7F 06 01 F7")))
        return []

    rig.cable.tamper = answer_the_broadcast
    [found] = (await rig.call("instruments.detect", ports=["sim:"]))["instruments"]
    assert (found["model"], found["device_id"]) == ("", 0) and "41 1A 00 06 02" in found["note"]
