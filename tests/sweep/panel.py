"""Jobs that need the owner at the panel, by handshake, and what must hold after them."""

import asyncio


def press_the_button(rig, job, chance):
    rig.sim.needs_panel = rig.sim.panel_shakes_hands = True
    button = rig.sim.dump_from_panel if job == "backup" else rig.sim.load_from_panel
    asyncio.get_running_loop().call_later(chance.choice([0.01, 1.0, 1.005, 4]), button)


async def judge(rig, kind, job, wanted, before):
    if kind != "backup":
        assert not job["result"] or not job["result"]["verified"], "it cannot have been verified"
        assert job["state"] != "succeeded" or rig.sim.memory == wanted, "a load left wrong bytes"
        return
    assert rig.sim.memory == before, "a dump changed the instrument"
    for snapshot in await rig.ask("snapshots.list"):
        if snapshot["origin"] == "receive":
            stored = await rig.stored(snapshot["id"])
            assert stored.items() <= before.items(), "the snapshot has the wrong bytes"
            whole = len(stored) == len(before) - 1
            assert whole or not (snapshot["complete"] or job["state"] == "succeeded")
