"""`rpc.*`: the OpenRPC document, generated from the methods' signatures."""

import asyncio
import inspect
from functools import cache
from typing import Any

import msgspec

from ... import __version__
from ..registry import METHODS, Caller, method


@method("rpc.discover")
async def discover(caller: Caller) -> dict[str, Any]:
    """This interface as an OpenRPC document."""
    return await asyncio.to_thread(_document)


@cache
def _document() -> dict[str, Any]:
    fields = {name: msgspec.structs.fields(each.params) for name, each in METHODS.items()}
    types = []
    for name, each in METHODS.items():
        types += [field.type for field in fields[name]]
        types.append(each.result)
    found, components = msgspec.json.schema_components(
        types, ref_template="#/components/schemas/{name}"
    )
    # The schemas come in the order of `types`, and are taken below in that same order.
    schemas = iter(found)
    methods = [
        {
            "name": name,
            "description": inspect.getdoc(each.function),
            "paramStructure": "by-name",
            "params": [
                {"name": field.name, "required": field.required, "schema": next(schemas)}
                for field in fields[name]
            ],
            "result": {"name": "result", "schema": next(schemas)},
        }
        for name, each in METHODS.items()
    ]
    return {
        "openrpc": "1.3.2",
        "info": {"title": "sysexd", "version": __version__},
        "methods": methods,
        "components": {"schemas": components},
    }
