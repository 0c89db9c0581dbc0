"""The Python client. These three names are all of sysexd's public Python interface."""

from typing import TYPE_CHECKING, Any

from .blocking import Client
from .wire import SysexdError

if TYPE_CHECKING:
    from .asynchronous import AsyncClient

__all__ = ["AsyncClient", "Client", "SysexdError"]


def __getattr__(name: str) -> Any:
    # Importing asyncio would nearly double the start-up time of a short script.
    if name == "AsyncClient":
        from .asynchronous import AsyncClient

        return AsyncClient
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
