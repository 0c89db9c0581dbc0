"""Writes that hit more than was meant, or whose outcome nobody knows."""

import os
import select
import signal
import threading
import tty

from tests.web.browser.test_plans import Rack, load_from_library
from tests.web.conftest import Served

ASTRAY = """\
extends = "small-slots"
strays = "It stores every dump in the program on display."
"""


def cable(studio, synth, alter):
    """The port of a cable to the simulator, which alters what it carries there."""
    near, port = os.openpty()
    tty.setraw(port)
    far = os.open(synth.port.removeprefix("raw:"), os.O_RDWR | os.O_NOCTTY)
    unplugged = threading.Event()

    def carry():
        begun = b""
        while not unplugged.is_set():
            ready = select.select([near, far], [], [], 0.05)[0]
            if far in ready:
                os.write(near, os.read(far, 4096))
            if near in ready:
                *frames, begun = (begun + os.read(near, 4096)).split(b"\xf7")
                os.write(far, b"".join(alter(frame + b"\xf7") for frame in frames))

    carrier = threading.Thread(target=carry)
    carrier.start()
    for each in (near, port, far):
        studio.cleanup.callback(os.close, each)
    studio.cleanup.callback(carrier.join)
    studio.cleanup.callback(unplugged.set)
    return f"raw:{os.ttyname(port)}"


def test_a_stray_write_is_named_and_undone(studio, visit):
    (studio.directory / "models" / "astray.toml").write_text(ASTRAY)
    synth, is_set_right = studio.simulate("astray"), False

    def alter(frame):
        dump = frame.startswith(b"\xf0\x7d\x21\x02")
        return frame[:4] + b"\x01\x01" + frame[6:] if dump and not is_set_right else frame

    daemon = studio.serve(synth={"model": "astray", "port": cable(studio, synth, alter)})
    daemon.run("backup.start", instrument="synth")
    owner = visit(Served(studio), "phone")
    owner.sees("nothing needs you")
    params = {"snapshot": "latest", "items": ["program/1"], "to": "program/2"}
    daemon.call("restore.start", instrument="synth", **params)
    owner.sees("What was sent is now in program/4")
    owner.follow("Log")
    owner.sees("A stray write changed Program 4.")
    owner.finds_it_usable()
    is_set_right = True
    owner.press("Undo operation 1")
    owner.find("list", "The plan").get_by_text("Program 4").wait_for()
    owner.press("Undo 1 item")
    owner.sees("Verified.")
    assert synth.tell(signal.SIGHUP) == synth.original


def test_a_slot_in_doubt_is_counted_until_the_write_is_finished(studio, visit):
    goes_dead, is_dead = True, False

    def alter(frame):
        nonlocal is_dead
        is_dead = goes_dead and (is_dead or frame.startswith(b"\xf0\x41\x10\x7c\x12"))
        return b"" if is_dead else frame

    rack = Rack(studio, through=lambda synth: cable(studio, synth, alter))
    owner = visit(Served(studio), "phone")
    load_from_library(owner, rack.first[0], "patch/2")
    owner.press("Load 1 item")
    owner.sees("It did not succeed.")
    owner.finds_it_usable()
    owner.press("Close")
    owner.follow("Timeline")
    owner.follow("Backup · 3 items")
    owner.find("radio", "In doubt 1").wait_for()
    owner.sees("in doubt: a write to it did not finish")
    owner.finds_it_usable()
    goes_dead = False
    owner.follow("Studio")
    owner.press("Finish operation 1")
    owner.press("Write 1 item")
    owner.press("Done")
    owner.sees("nothing needs you")

    owner.follow("Timeline")
    owner.follow("Backup · 3 items")
    owner.find("radio", "Differs now 1").check()
    owner.press("History of Patch 2")
    owner.sees(f"{rack.first[0]} There now")
    owner.finds_it_usable()


def test_the_plan_for_one_dx7_voice_lists_the_whole_bank(studio, visit):
    synth = studio.simulate("dx7")
    daemon = studio.serve(dx={"model": "dx7", "port": synth.port})
    owner = visit(Served(studio))
    owner.press("Receive a dump")
    owner.press("Listen")
    owner.sees("start the dump")
    synth.tell(signal.SIGHUP)
    owner.press("Done")
    load_from_library(owner, daemon.call("sounds.search")[0]["name"].strip(), "voice/9")
    owner.sees("All 32 items will be written")
    plan = owner.find("list", "The plan")
    assert plan.get_by_text("goes back to the last dump").count() == 31
    assert plan.get_by_text("last known to hold").count() == 1
    assert owner.page.get_by_text("so you can undo").count() == 0
    owner.finds_it_usable()
