"""A link whose port lets a session answer from within its reader."""

import asyncio
from types import SimpleNamespace

import pytest

from sysexd.engine.link import Link

FRAME = b"\xf0\x01\xf7"


async def listening():
    link = Link(SimpleNamespace(lets_session_run=True), print)
    link.begin()
    task = asyncio.create_task(link.receive(link.deadline(10)))
    await asyncio.sleep(1)
    return link, task


async def test_a_reply_is_acted_on_at_once_but_only_after_all_that_came_with_it():
    link, task = await listening()
    seen = []

    def read():
        link.heard(FRAME + b"\xf0\x02\xf7")
        seen.append(task.done())

    asyncio.get_running_loop().call_soon(read)
    assert (await task, seen) == (FRAME, [True])
    assert await link.receive(0) == b"\xf0\x02\xf7"


async def test_a_cancellation_wins_over_a_reply_that_comes_just_after():
    link, task = await listening()
    asyncio.get_running_loop().call_soon(link.heard, FRAME)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert await link.receive(0) == FRAME
