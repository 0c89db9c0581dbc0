"""The page in Chromium, on a store with ten years of history and a large library."""

import json
import random
import statistics
import subprocess
import time

from bench.library import THINGS, WORDS, collect, shoebox
from bench.stage import SYSEXD, Figure, Stage
from sysex_protocols.instrument.items import Item, compact
from sysex_protocols.instrument.selectors import select
from sysex_protocols.models.catalog import Catalog
from sysexd.simulators import make_simulator
from sysexd.store import Store
from sysexd.store.snapshots import Draft
from tests.web import chromium

SNAPSHOTS, SOUNDS, TARGET = 10_000, 100_000, 200
REPEATS = 40
PAUSE = 1000

#: From the act until its result has been painted, on the browser's own clock.
STOPWATCH = """async ([target, typed, result]) => {
  const began = performance.now();
  const element = document.querySelector(target);
  if (typed === null) element.click();
  else {
    element.value = typed;
    element.dispatchEvent(new Event("input"));
  }
  await new Promise((resolve) => {
    const look = () => result.every((each) => document.querySelector(each)) && resolve();
    const changes = { subtree: true, childList: true, attributes: true };
    new MutationObserver(look).observe(document, changes);
  });
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - began;
}"""
MOMENT = '.moment[aria-busy="false"] .slot-filters'
FOUND = '.results[aria-busy="false"] :is(.sound, .empty)'


def _history(directory):
    """All of it one JV-1080's, which is the worst case. Each backup has one new patch."""
    catalog, chance = Catalog(), random.Random(0)
    memory = make_simulator(catalog.get("jv-1080")).memory
    slots = select(catalog.driver("jv-1080").kinds, None)
    items = {slot: Item(slot, memory[slot], name="First") for slot in slots}
    store = Store(directory)
    store.database.open()
    with store.database.transaction():
        for number in range(SNAPSHOTS):
            slot, name = f"patch/{chance.randint(1, 128)}", f"{chance.choice(WORDS)} {number}"
            items[slot] = Item(slot, name.encode().ljust(12) + memory[slot][12:], name=name)
            draft = Draft("rack", "jv-1080", "backup", list(items.values()), compact(slots), True)
            store.snapshots.add(draft, time.time() - (SNAPSHOTS - number) * 31_536)
    store.database.close()


def web():
    if not chromium.path():
        yield Figure("The page", "needs Chromium")
        return
    with Stage() as stage:
        stage.environment["XDG_STATE_HOME"] = str(stage.directory)
        _history(stage.directory / "state")
        rack = {"model": "jv-1080", "port": "sim:"}
        client = stage.serve(rack=rack)
        collect(stage, shoebox(SOUNDS - SNAPSHOTS))
        assert client.call("library.summary")["sounds"] >= SOUNDS
        # So that the first steps meet a daemon that has nothing ready.
        stage.daemon.terminate()
        stage.daemon.wait()
        stage.serve(rack=rack)
        command = [SYSEXD, "web", "--listen", "127.0.0.1:0", "--json"]
        server = stage.spawn(command, stdout=subprocess.PIPE)
        browser = stage.enter_context(chromium.launched())
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        yield from _steps(page, json.loads(server.stdout.readline())["url"])
        with open(f"/proc/{server.pid}/status") as status:
            resident = next(line for line in status if line.startswith("VmRSS")).split()[1]
        yield Figure("  the page's own process", f"{int(resident) / 1000:.0f} MB")


def _steps(page, url):
    chance = random.Random(0)

    def step(target, *result, typed=None):
        page.wait_for_selector(target, state="attached")
        return page.evaluate(STOPWATCH, [target, typed, result])

    def open_timeline():
        # Loaded anew each time, so that the page has nothing at hand.
        page.goto(url)
        # Nothing is fetched ahead meanwhile. It lets Chromium finish its own start.
        page.wait_for_timeout(PAUSE)
        return step('.rail [href="#/timeline"]', ".period", ".entry", MOMENT)

    def choose_moment(number):
        if number % 4 == 0:
            page.locator(".period").nth(chance.randrange(80)).click()
            page.wait_for_load_state("networkidle")
            page.wait_for_timeout(500)
        return step(f".entries li:nth-child({2 + number % 4 * 7}) a", MOMENT)

    def follow_slot():
        taken = step(f".slot:nth-child({chance.randint(1, 5)}) .bare", ".thread li")
        page.keyboard.press("Escape")
        return taken

    def search(number):
        word, thing = chance.choice(WORDS), chance.choice(THINGS)
        texts = [word[:1], f"{thing} {word}", word + thing, f"{word} bank 7", "nothing"]
        return step(".search input", FOUND, typed=texts[number % len(texts)])

    yield _figure("Opening the timeline", [open_timeline() for _ in range(REPEATS)])
    yield _figure("Choosing a moment", [choose_moment(each) for each in range(REPEATS)])
    yield _figure("Following a slot", [follow_slot() for _ in range(REPEATS)])
    first = step('.rail [href="#/library"]', FOUND)
    yield _figure("A search", [search(each) for each in range(REPEATS)])
    yield Figure("  opening the library, once after a start", f"{first:.0f} ms")


def _figure(work, times):
    measured = f"{statistics.median(times):.0f} ms, worst {max(times):.0f}"
    return Figure(work, measured, "", f"{TARGET} ms", max(times) <= TARGET)
