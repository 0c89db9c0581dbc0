"""What the scenarios in the guest have in common."""

import asyncio
import json
import time
from pathlib import Path

from sysexd.client import AsyncClient

CONFIG = Path("/etc/sysexd/config.toml")
passes = []


def passed(what):
    passes.append(what)
    print(f"ok  {time.monotonic():4.0f} s  {what}")


async def sh(command, status=0):
    process = await asyncio.create_subprocess_shell(
        command, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.STDOUT
    )
    text = (await process.communicate())[0].decode().strip()
    assert status in (None, process.returncode), f"{command}: {process.returncode}\n{text}"
    return text


async def until(ask, within=400):
    async with asyncio.timeout(within):
        while not (answer := await ask()):
            await asyncio.sleep(1)
    return answer


async def call(method, **params):
    async with AsyncClient() as client:
        return await client.call(method, **params)


async def idle():
    return not (await call("daemon.status"))["jobs"]


async def unit(setting):
    return await sh(f"systemctl show --value -p {setting} sysexd.service")


async def configure(top="", **instruments):
    # Otherwise the new instrument would count as the last one renamed, and inherit its history.
    if (
        instruments
        and {each["name"] for each in await call("instruments.list")} - instruments.keys()
    ):
        await configure()
    lines = [top]
    for name, settings in instruments.items():
        lines.append(f"[instruments.{name}]")
        lines += [f"{key} = {json.dumps(each)}" for key, each in {"backup": [], **settings}.items()]
    CONFIG.write_text("\n".join(lines) + "\n")
    await call("daemon.reload")


async def has(name, **wanted):
    listed = await call("instruments.list")
    return wanted.items() <= next(each for each in listed if each["name"] == name).items()


async def run(method, instrument, **params):
    job = await call(method, instrument=instrument, **params)
    job = await call("jobs.wait", id=job["id"])
    assert job["state"] == "succeeded", job
    return job["result"]
