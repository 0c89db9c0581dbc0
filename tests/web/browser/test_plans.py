"""What is agreed to is what is done, and any operation can be taken back."""

import base64
import signal

import pytest

from tests.web.browser.test_first_day import EDIT_BUFFER, MODEL
from tests.web.conftest import Served

PATCHES = {"patch/1": "11 00 00 00", "patch/2": "11 01 00 00", "patch/3": "11 02 00 00"}


class Rack:
    """A backed-up synth, as another client and its own panel reach it."""

    def __init__(self, studio, *options, through=lambda synth: synth.port):
        (studio.directory / "models" / "small-jv.toml").write_text(MODEL)
        self.synth = studio.simulate("small-jv", *options)
        self.daemon = studio.serve(rack={"model": "small-jv", "port": through(self.synth)})
        self.daemon.run("backup.start", instrument="rack")
        self.first = self.names()

    def name_at(self, address):
        read = self.daemon.call("memory.read", instrument="rack", address=address, size=12)
        return base64.b64decode(read["data"]).decode().strip()

    def names(self):
        return [self.name_at(address) for address in PATCHES.values()]

    def load(self, name, to):
        job = self.daemon.run("sounds.load", instrument="rack", sounds=[name], to=to)
        return job["result"]["operation"]

    def store_on_panel(self, item, name):
        """Past the daemon, which is told nothing."""
        body = bytes.fromhex(PATCHES.get(item, item)) + name.ljust(12).encode()
        with open(self.synth.port.removeprefix("raw:"), "wb", buffering=0) as cable:
            cable.write(bytes([0xF0, 0x41, 0x10, 0x7C, 0x12, *body, -sum(body) & 0x7F, 0xF7]))


@pytest.fixture
def rack(studio):
    return Rack(studio)


def load_from_library(owner, name, slot):
    owner.follow("Library")
    owner.press(f"Load {name}")
    owner.choose("Slot", slot)
    owner.press("Show the plan")


def test_an_undo_after_another_clients_load_does_its_plan_or_nothing(studio, rack, visit):
    one, two, three = rack.first
    owner = visit(Served(studio))
    load_from_library(owner, one, "patch/2")
    owner.press("Load 1 item")
    owner.sees("Verified.")
    rack.load(two, "patch/3")
    owner.press("Undo operation 1")
    owner.sees(f"replaces {one}")
    rack.load(three, "patch/2")
    owner.press("Undo 1 item")
    owner.sees("That plan is out of date.")
    assert rack.names() == [one, three, two]

    owner.press("Show a new plan")
    owner.press("Undo the later operation 3")
    owner.press("Undo 1 item")
    owner.sees("Verified.")
    assert rack.names() == [one, one, two]


def test_a_plan_names_a_sound_that_was_stored_on_the_panel(studio, rack, visit):
    one = rack.first[0]
    rack.store_on_panel("patch/2", "MY NEW SOLO")
    owner = visit(Served(studio), "phone")
    load_from_library(owner, one, "patch/2")
    owner.sees("replaces MY NEW SOLO")
    rack.store_on_panel("patch/2", "NEWER STILL")
    owner.press("Load 1 item")
    owner.sees("Nothing was written.")
    owner.press("Show a new plan")
    owner.sees("replaces NEWER STILL")
    owner.press("Load 1 item")
    owner.sees("Verified.")

    rack.store_on_panel("patch/2", "AND ANOTHER")
    owner.press("Undo operation 1")
    owner.sees("replaces AND ANOTHER")
    owner.sees("Changed since")
    owner.finds_it_usable()


def test_the_log_undoes_an_earlier_operation_and_redoes_it(studio, rack, visit):
    one, two, _ = rack.first
    owner = visit(Served(studio), "phone")
    owner.follow("Log")
    owner.sees("Nothing has been written")
    earlier = rack.load(one, "patch/2")
    rack.load(one, "patch/3")
    log = owner.find("list", "Operations")
    log.get_by_text("Patch 3").wait_for()
    owner.finds_it_usable()
    log.get_by_role("button", name=f"Undo operation {earlier}").click()
    owner.press("Undo 1 item")
    owner.press("Done")
    owner.sees("Undone")
    assert rack.names() == [one, two, one]

    owner.press(f"Redo operation {earlier}")
    owner.press("Redo 1 item")
    owner.press("Done")
    assert rack.names() == [one, one, one]


def test_the_undo_of_a_run_of_hearings_gives_the_players_edit_back(studio, rack, visit):
    rack.store_on_panel(EDIT_BUFFER, "MY OWN EDIT")
    owner = visit(Served(studio))
    owner.follow("Library")
    for name in rack.first[1:]:
        owner.press(f"Hear {name}")
        owner.sees(f"{name} is in the edit buffer")
    rack.load(rack.first[0], "patch/2")
    owner.press("Undo operation 1")
    owner.press("Undo 1 item")
    owner.sees("Verified.")
    assert rack.name_at(EDIT_BUFFER) == "MY OWN EDIT"
    assert rack.names()[1] == rack.first[0]


def test_a_protected_write_gets_one_statement_and_a_need_of_its_own(studio, visit):
    rack = Rack(studio, "--protect")
    owner = visit(Served(studio))
    for slot in ("patch/2", "patch/3"):
        load_from_library(owner, rack.first[0], slot)
        owner.press("Load 1 item")
        owner.sees("The instrument did not take it.")
        said = owner.page.locator("dialog .sheet-body").inner_text()
        assert "as it was before" in said
        assert [each for each in ("may have", "unknown", "Sent", "sysexd ") if each in said] == []
        owner.finds_it_usable()
        owner.press("Close")
    owner.follow("Studio")
    owner.sees("2 things need you")
    owner.finds_it_usable()
    owner.press("Give up operation 1")
    owner.sees("1 thing needs you")
    log = rack.daemon.call("operations.list", instrument="rack")
    assert [each["state"] for each in log] == ["unfinished", "given-up"]


def test_a_casio_slot_is_emptied_by_a_plan_and_not_by_a_setting(studio, visit):
    keyboard = studio.simulate("small-ctk")
    daemon = studio.serve(piano={"model": "small-ctk", "port": keyboard.port})
    daemon.run("backup.start", instrument="piano")
    doomed = daemon.call("items.list", instrument="piano", items=["rhythm/2"])[0]["name"].strip()
    owner = visit(Served(studio))
    owner.follow("Settings")
    owner.find("link", "Master").wait_for()
    assert owner.page.get_by_role("link", name="Data").count() == 0
    owner.follow("Timeline")
    owner.press("History of Rhythm 2")
    owner.sees("There now")
    owner.press("Empty this slot")
    owner.find("list", "The plan").get_by_text(doomed).wait_for()
    owner.press("Delete 1 item")
    owner.sees("Verified.")
    owner.sees("now empty")
    owner.press("Undo operation 1")
    owner.press("Undo 1 item")
    owner.sees("Verified.")
    assert keyboard.tell(signal.SIGTERM) == keyboard.original
