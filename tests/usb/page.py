"""Runs in the guest: the page's unit, and an instrument that is added through it."""

import json
import re
from pathlib import Path

import aiohttp

from sysex_protocols.models.catalog import Catalog
from sysexd.ports.virtual import on_device
from sysexd.simulators import make_simulator
from sysexd.simulators.cable import Cable
from tests.usb.guest import CONFIG, call, configure, has, idle, passed, sh, until

ORIGIN = "http://127.0.0.1:8441"


async def page():
    await configure("# Kept.")
    assert await sh("systemctl is-enabled sysexd-web", 1) == "disabled"
    await sh("busybox ip link set lo up")
    url = re.search(r"http://\S+", await sh("sysexd install --web 127.0.0.1:8441"))[0]
    report = await sh("systemd-analyze security sysexd-web.service")
    score = float(re.search(r"exposure level for sysexd-web.service: ([\d.]+)", report)[1])
    assert score <= 2.0, report
    passed(f"the page is off until asked for, and has a security exposure of {score}")

    cookies = aiohttp.CookieJar(unsafe=True)
    async with aiohttp.ClientSession(cookie_jar=cookies, headers={"Origin": ORIGIN}) as browser:

        async def status_of(address):
            async with browser.get(address) as response:
                return response.status

        async def ask(method, **params):
            async with browser.post(f"{ORIGIN}/call/{method}", json=params) as response:
                return (await response.json())["result"]

        assert await status_of(url) == 200
        await _add_a_keyboard(ask)
        assert url.partition("=")[2] not in await sh("journalctl --no-pager -o cat")
        renewed = json.loads(await sh("sysexd web --renew --json"))["url"]
        assert [await status_of(each) for each in (url, renewed)] == [401, 200]
    await sh("systemctl disable --now sysexd-web")
    passed("its secret stays out of the journal, and root renews it while it runs")


async def _add_a_keyboard(ask):
    cable = Cable([make_simulator(Catalog().get("cdp-220r"))], "usb")
    with on_device(cable, await sh("usb-plug")):
        [found] = (await ask("instruments.detect"))["instruments"]
        added = await ask("instruments.add", model=found["model"], port=found["port"], name="new")
        assert "new" in Path(added["config"]).read_text() and CONFIG.read_text() == "# Kept.\n"
        await until(lambda: call("snapshots.list", instrument="new"))
        await until(idle)
        await sh("systemctl restart sysexd sysexd-web")
        assert await has("new", model="cdp-220r")
        await ask("instruments.remove", instrument="new")
    await sh("usb-unplug")
    assert await call("instruments.list") == []
    passed("added through the page under the sandbox: backed up at once, and kept over a restart")
