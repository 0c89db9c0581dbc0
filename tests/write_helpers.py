"""Steps that the tests of plans, the log and `now` share."""

import asyncio


async def planned(rig, method, **params):
    answer = await rig.ask(method, dry_run=True, **params)
    if "state" in answer:
        answer = await rig.call("jobs.wait", id=answer["id"])
        assert answer["state"] in ("succeeded", "partial"), answer
    return answer.get("result", answer)


async def apply(rig, plan, expect="succeeded"):
    job = await rig.client.run("plans.apply", plan=plan["plan"])
    assert job["state"] == expect, job
    return job


async def interrupted(rig, method, how="cancel", **params):
    """As soon as the memory has changed."""
    before = dict(rig.sim.memory)
    job = await rig.ask(method, **params)
    await rig.until(lambda: rig.sim.memory != before)
    await (rig.crash() if how == "crash" else rig.call("jobs.cancel", id=job["id"]))
    await asyncio.sleep(5)


async def log_of(rig):
    return [(each["id"], each["type"], each["state"]) for each in await rig.ask("operations.list")]


async def needs_of(rig):
    return [need["kind"] for need in (await rig.call("daemon.status"))["needs"]]


def notes_of(job):
    return {note["cause"]: note["summary"] for note in job["notes"]}


async def receive(rig):
    job = await rig.ask("receive.start")
    await asyncio.sleep(1)
    rig.sim.dump_from_panel()
    return (await rig.call("jobs.wait", id=job["id"]))["result"]["snapshot"]


async def sound_in(rig, slot, snapshot="latest"):
    slots = (await rig.ask("timeline.slots", snapshot=snapshot))["slots"]
    return next(each["sound"] for each in slots if each["id"] == slot)


def named(rig, slot):
    return rig.sim.memory[slot][:12].decode().rstrip()


def store_on_the_panel(rig, slot, name):
    """On a Roland, whose sounds begin with their names."""
    rig.sim.memory[slot] = name.encode().ljust(12) + rig.sim.memory[slot][12:]
    return rig.sim.memory[slot]


async def verdict_of(rig):
    """The instrument's safety, and the cause of its first reason."""
    status = await rig.status()
    return status["safety"], next((each["cause"] for each in status["reasons"]), None)
