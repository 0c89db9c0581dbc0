"""JSON-RPC 2.0, with the examples of its specification."""

import json

import pytest

from sysexd.rpc import dispatch
from tests.helpers import fails


async def answer(rig, text):
    line = await dispatch.answer(
        text if isinstance(text, bytes) else text.encode(), rig.client.caller
    )
    return line and json.loads(line)


def request(method='"instruments.list"', **more):
    return (
        "{"
        + ",".join(
            f'"{key}":{value}'
            for key, value in {"jsonrpc": '"2.0"', "method": method, **more}.items()
        )
        + "}"
    )


@pytest.mark.parametrize(
    ("text", "request_id", "code"),
    [
        ('{"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz]', None, -32700),
        (
            '[{"jsonrpc": "2.0", "method": "sum", "id": "1"}, {"jsonrpc": "2.0", "method"]',
            None,
            -32700,
        ),
        (b'{"a": "\xff"}', None, -32700),
        (request(id="NaN"), None, -32700),
        ('{"jsonrpc": "2.0", "method": 1, "params": "bar"}', None, -32600),
        ("[]", None, -32600),
        ("7", None, -32600),
        ('{"method": "daemon.status", "id": 1}', 1, -32600),
        (request(id="true"), None, -32600),
        (request(id=1, params="null"), 1, -32600),
        ("[" * 50_000 + "]" * 50_000, None, -32600),
        (request(id=1, params='{"a":' + "[" * 40 + "]" * 40 + "}"), None, -32600),
        ("[" + "1," * 200_000 + "1]", None, -32600),
        ("[" + "1," * 1000 + "1]", None, -32600),
        (request('"foobar"', id='"1"'), "1", -32601),
        (request('"backup.start"', id=1, params='["it"]'), 1, -32602),
        (request('"backup.start"', id=1.5), 1.5, -32602),
        (request('"backup.start"', id="null", params='{"instrument": 3}'), None, -32602),
        (request('"jobs.get"', id=1, params='{"id": 99999999999999999999999}'), 1, -32602),
    ],
    ids=lambda value: str(value)[:30],
)
async def test_errors(start, text, request_id, code):
    response = await answer(await start("small-roland"), text)
    assert response.keys() == {"jsonrpc", "id", "error"}
    assert (response["jsonrpc"], response["id"], response["error"]["code"]) == (
        "2.0",
        request_id,
        code,
    )
    assert response["error"]["data"]["kind"]


async def test_notifications_are_carried_out_and_never_answered(start):
    rig = await start("small-roland")
    backup = request('"backup.start"', params='{"instrument": "it"}')
    for text in (backup, request('"foobar"'), request('"jobs.get"'), f"[{request()},{request()}]"):
        assert await answer(rig, text) is None
    assert len(await rig.call("jobs.list")) == 1


async def test_a_mixed_batch(start):
    rig = await start("small-roland")
    batch = [
        request(id='"a"', params="[]"),
        request(),
        '{"foo": "boo"}',
        "1",
        request('"nope"', id=0),
    ]
    responses = await answer(rig, f"[{','.join(batch)}]")
    assert [(each["id"], each.get("error", {}).get("code")) for each in responses] == [
        ("a", None),
        (None, -32600),
        (None, -32600),
        (0, -32601),
    ]


async def test_mistakes_get_the_nearest_valid_name(start):
    rig = await start(instruments={"piano": "cdp-220r"})
    with fails("unknown-method", "Did you mean 'backup.start'"):
        await rig.call("backup.stat")
    with fails("unknown-instrument", "Did you mean 'piano'"):
        await rig.call("snapshots.list", instrument="paino")
    with fails("invalid-params", "Did you mean 'label'"):
        await rig.ask("backup.start", lable="x")
    with fails("invalid-params", "Did you mean 'one-way'"):
        await rig.ask("backup.start", mode="oneway")


async def test_every_released_method_and_parameter_is_still_there(start, request):
    document = await (await start("small-roland")).call("rpc.discover")
    offered = {
        each["name"]: {param["name"]: param["required"] for param in each["params"]}
        for each in document["methods"]
    }
    for line in (request.path.parent / "released_methods.txt").read_text().splitlines():
        name, *params = line.split()
        assert {param.rstrip("?") for param in params} <= offered[name].keys()
        assert {param for param, required in offered[name].items() if required} <= set(params)
    assert all(each["description"] for each in document["methods"])
    references = {
        part.split('"')[0] for part in json.dumps(document).split("#/components/schemas/")[1:]
    }
    assert references == document["components"]["schemas"].keys()
