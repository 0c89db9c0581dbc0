"""An instrument from a seed: its sounds, and an answer to each question that its manual leaves."""

from sysex_protocols.instrument.items import Item
from tests import odd_synth
from tests.odd_synth import ask_slot, select_bank

#: How a generic instrument is asked, and the habits that go with that.
ASKING = {
    "all at once": ([odd_synth.ASK_ALL], {}),
    "in order": ([odd_synth.ASK_ALL], {"addressing": "order"}),
    "slot by slot": ([ask_slot(slot) for slot in range(4)], {}),
    "by bank": (
        [{"select": select_bank(slot // 2), "request": ask_slot(slot % 2)} for slot in range(4)],
        {"banked": True},
    ),
}


def furnish(rig, chance, asking):
    sim = rig.sim
    if sim.model.family == "casio-ctk":
        # Two rhythms are twins in size and name, which is all that guards a deletion.
        sizes = {"wave-data/1": 256, "tone/1": 31, "rhythm/1": 301}
        sim.memory = {
            item: b"SameName" + chance.randbytes(size - 8) for item, size in sizes.items()
        }
    elif sim.model.family == "casio-ctx":
        sim.memory = {
            "tone/1": chance.randbytes(456),
            "rhythm/1": bytes(256) + chance.randbytes(45),
        }
    elif sim.model.family == "generic":
        odd_synth.plug_in(rig, seed=chance.random(), **ASKING[asking][1])


def meddle(sim, chance):
    slots = [item for item in sim.memory if item != "edit-buffer"]
    for item in chance.sample(slots, 3) if sim.model.family == "dump" else slots[:2]:
        sim.memory[item] = sim.seven_bit_noise(len(sim.memory[item]))
    if sim.model.family == "casio-ctk":
        del sim.memory["tone/1"]
        sim.memory["rhythm/2"] = b"SameName" + chance.randbytes(293)


def items_of(sim):
    """What a backup should hold, by the simulator's own account."""
    if sim.model.family == "generic":
        messages = [
            bytes.fromhex(select_bank(slot // 2)) * sim.banked + sim.message(slot)
            for slot in sorted(sim.memory)
        ]
        return {"dump": Item("dump", b"".join(messages))}
    temporary = ("edit-buffer", "temporary-patch")
    return {item: Item(item, data) for item, data in sim.memory.items() if item not in temporary}


def temper(rig, chance, asking):
    def sometimes(*choices, otherwise=None):
        return chance.choice(choices) if chance.random() < 0.25 else otherwise

    sim = rig.sim
    if sim.model.family == "casio-ctk":
        _temper_ctk(sim, chance, sometimes)
    elif sim.model.family == "casio-ctx":
        sim.empty_answer = chance.choice(["empty-packet", "ess"])
        sim.reply_device = sometimes(0x00, 0x10, otherwise=0x7F)
        sim.packet_size = sometimes(64, 100, otherwise=128)
    elif sim.model.family == "roland":
        sim.needed_gap = sometimes(0.04, 0.2, otherwise=sim.needed_gap)
        sim.answers_part_of_a_block = chance.random() < 0.5
        sim.sends_padding = chance.random() < 0.5
        sim.reply_size = sometimes(50, 128, otherwise=sim.reply_size)
    elif sim.model.family == "dump":
        _temper_dump(rig, sometimes)
    else:
        sim.pause_before_last = sometimes(1.5, 4, otherwise=0)
        sim.needed_gap = sometimes(0.2, otherwise=0)
        rig.transport.shows_unfinished = not sometimes(True)
        if asking == "slot by slot" and sometimes(True):
            del sim.memory[chance.randrange(4)]
    return sometimes(0.5, 2)


def _temper_dump(rig, sometimes):
    sim = rig.sim
    sim.answers_identity = not sometimes(True)
    sim.acknowledges = not sometimes(True)
    sim.thinking_time = sometimes(0.3, 1.2, otherwise=0)
    sim.selecting_time = sometimes(0.05, 0.25, otherwise=0)
    sim.needed_gap = sometimes(0.2, otherwise=sim.needed_gap)
    rig.transport.shows_unfinished = not sometimes(True)
    if sometimes(True):
        sim.memory.pop("multi/2", None)
    if "edit-buffer" in sim.memory and sometimes(True):
        sim.memory["edit-buffer"] = sim.memory["program/1"]
    for twin, of in (("tone/2", "tone/1"), ("program/2", "program/1")):
        if twin in sim.memory and sometimes(True):
            sim.memory[twin] = sim.memory[of]


def _temper_ctk(sim, chance, sometimes):
    sim.sends_eos = chance.random() < 0.5
    sim.empty_answer = chance.choice(["empty-packet", "eod", "rjc", "silence"])
    sim.thinking_time = sometimes(0.2, 2.5, otherwise=0)
    sim.storing_time = sometimes(1.2, otherwise=0)
    sim.reply_device = sometimes(0x00, 0x10, otherwise=0x7F)
    sim.first_packet = sometimes(1, otherwise=0)
    for habit in ("pads_last_packet", "adds_empty_packet", "ends_at_zero"):
        setattr(sim, habit, sometimes(True, otherwise=False))
    directory = sim.parameters
    directory.denied = sometimes({"rhythm"}, {"rhythm", "tone", "wave-data"}, otherwise=set())
    some = set(chance.sample(range(0x08, 0x12), 3))
    directory.unanswered = sometimes(some, set(range(0x08, 0x12)), otherwise=set())
    directory.junk = sometimes({0x0D}, {0x08, 0x0D}, otherwise=set())
    directory.stated_size = sometimes(
        lambda length: length + 16,
        lambda length: -(-length // 128) * 128,
        lambda _: 0,
        otherwise=directory.stated_size,
    )
    directory.empty_slots_exist = (
        sometimes(True, otherwise=False) and 0x0B not in directory.unanswered
    )
    directory.selection_time = sometimes(0.02, 0.05, otherwise=0)
