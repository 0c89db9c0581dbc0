"""The Unix socket, which is the only way to reach the daemon. Its owner and group may use it."""

import asyncio
import fcntl
import os
import resource
import socket
import stat
from contextlib import ExitStack, suppress
from pathlib import Path

from sysex_protocols.errors import SysexError

from ..daemon import Daemon
from .connection import Connection

MAX_CLIENTS = 2048
_SPARE_DESCRIPTORS = 256
_MAX_PATH = 107
_BACKLOG = 128
_CLOSING_SECONDS = 1.0


def listen(path: Path, cleanup: ExitStack) -> socket.socket:
    """Binds a socket at `path`. It replaces a stale socket, and refuses one that is in use."""
    if len(os.fsencode(path)) > _MAX_PATH:
        raise SysexError("config", f"The socket path {path} is over {_MAX_PATH} bytes. Shorten it.")
    try:
        path.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
        # Without the lock, two daemons starting together could each replace the other's socket.
        lock = os.open(f"{path}.lock", os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o660)
        cleanup.callback(os.close, lock)
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        _remove_if_stale(path)
        listener = cleanup.enter_context(socket.socket(socket.AF_UNIX))
        # The mode is set before binding, so that others never have a moment to connect.
        os.fchmod(listener.fileno(), 0o660)
        listener.bind(os.fspath(path))
        cleanup.callback(path.unlink, missing_ok=True)
        path.chmod(0o660)
    except BlockingIOError:
        raise SysexError(
            "already-running",
            f"Another sysexd is already listening on {path}. Stop it, or give this one its own "
            "`socket` and `state_dir`.",
        ) from None
    except OSError as error:
        raise SysexError(
            "config", f"The socket {path} cannot be made: {error.strerror}. Check `socket`."
        ) from None
    return listener


def _remove_if_stale(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(path.lstat().st_mode):
        raise SysexError(
            "config", f"{path} exists and is not a socket. Move it, or change `socket`."
        )
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(os.fspath(path))
        except ConnectionRefusedError:
            path.unlink()
        else:
            raise BlockingIOError


class Server:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._connections: set[Connection] = set()

    async def start(self, listener: socket.socket) -> None:
        max_clients = _client_limit()
        loop = asyncio.get_running_loop()
        # From Python 3.13, create_unix_server would unlink the path, which may be systemd's.
        self._server = await loop.create_server(
            lambda: Connection(self._daemon, self._connections, max_clients),
            sock=listener,
            backlog=_BACKLOG,
        )
        # asyncio also takes its backlog as how many to accept in one go, so the queue is set apart.
        listener.listen(MAX_CLIENTS)

    def stop_accepting(self) -> None:
        self._server.close()

    async def close(self) -> None:
        """Closes every connection, after a moment for answers that are nearly ready."""
        tasks = [task for connection in self._connections for task in connection.tasks]
        if tasks:
            await asyncio.wait(tasks, timeout=_CLOSING_SECONDS)
        for connection in list(self._connections):
            connection.close()
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


def _client_limit() -> int:
    """Returns how many clients fit, after raising the limit on open files if need be.

    Some descriptors are kept back, so that clients cannot starve the ports and the store.
    """
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = MAX_CLIENTS + _SPARE_DESCRIPTORS
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), hard))
        soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        return max(soft - _SPARE_DESCRIPTORS, soft // 4)
    return MAX_CLIENTS
