"""Methods are plain async functions. Their signatures are their schemas."""

import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import IO, Any, TypeVar, get_type_hints

import msgspec

from ..daemon import Daemon
from ..store.replacement import Incoming
from .subscription import Subscription

F = TypeVar("F", bound=Callable[..., Awaitable[Any]])


@dataclass
class Caller:
    """The first argument of every method."""

    daemon: Daemon
    subscription: Subscription
    #: A copy of the store that this client is fetching.
    copy: IO[bytes] | None = None
    #: One that it is putting back.
    incoming: Incoming | None = None

    def drop_copy(self) -> None:
        if self.copy is not None:
            self.copy.close()
        if self.incoming is not None:
            self.daemon.core.detach(self.incoming.discard)
        self.copy = self.incoming = None


@dataclass(frozen=True)
class Method:
    function: Callable[..., Awaitable[Any]]
    params: type[msgspec.Struct]
    result: Any


METHODS: dict[str, Method] = {}


def method(name: str) -> Callable[[F], F]:
    def register(function: F) -> F:
        hints = get_type_hints(function, include_extras=True)
        fields: list[Any] = [
            (each.name, hints[each.name]) + (() if each.default is each.empty else (each.default,))
            for each in list(inspect.signature(function).parameters.values())[1:]
        ]
        params = msgspec.defstruct("Params", fields, kw_only=True, forbid_unknown_fields=True)
        METHODS[name] = Method(function, params, hints["return"])
        return function

    return register
