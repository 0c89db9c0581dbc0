"""The history of one item, and what differs between two snapshots."""


async def test_the_history_of_one_item(start):
    rig = await start("small-ctk")
    await rig.backup()
    for meddle in (
        lambda: rig.sim.damage(["tone/1"]),
        lambda: rig.sim.damage(["rhythm/2"]),
        lambda: rig.sim.memory.pop("rhythm/2"),
    ):
        meddle()
        await rig.backup()
        await rig.backup(items=["tone"])
    events = await rig.ask("snapshots.history", item="rhythm/2")
    assert [(each["snapshot"], each["change"]) for each in events] == [
        (6, "removed"),
        (4, "changed"),
        (1, "added"),
    ]


async def test_diff_names_the_parameters_that_changed(start):
    rig = await start("xv-5080")
    old = await rig.backup(items=["temporary-performance"])
    await rig.ask("params.set", values={"performance.chorus.type": "delay"})
    new = await rig.backup(items=["temporary-performance", "system"])
    diff = await rig.ask("snapshots.diff", old=old, new=new)
    assert diff["changes"][0]["parameters"] == [
        {"name": "chorus.type", "old": "off", "new": "delay"}
    ]
    assert diff["not_compared"] == ["system"]
