"""What the two clients share: finding the socket, and the messages on it."""

import binascii
import json
import socket
from typing import Any

from sysex_protocols.errors import SysexError

from .. import locations

_CONNECT_TIMEOUT = 10


class SysexdError(Exception):
    """`kind` is a stable name, such as `timeout`. `job` is set for a job that did not succeed."""

    def __init__(
        self,
        kind: str,
        message: str,
        *,
        code: int | None = None,
        data: dict[str, Any] | None = None,
        job: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.message = message
        self.code = code
        self.data = data or {}
        self.job = job


def connect(path: locations.PathLike | None, config: locations.PathLike | None) -> socket.socket:
    try:
        candidates = locations.candidate_sockets(path, config)
    except SysexError as error:
        raise SysexdError(error.kind, error.message) from None
    for candidate in candidates:
        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.settimeout(_CONNECT_TIMEOUT)
            connection.connect(str(candidate))
        except PermissionError:
            connection.close()
            raise SysexdError(
                "denied",
                f"No permission to use {candidate}. Join the group that owns it (for the system "
                "service: `sudo usermod -aG audio $USER`), then log in again.",
            ) from None
        except OSError:
            connection.close()
        else:
            return connection
    raise SysexdError(
        "no-daemon",
        f"No daemon is listening on {' or '.join(map(str, candidates))}. Start one with "
        "`sysexd serve`, or as a service with `sysexd install`.",
    )


def request(request_id: int, method: str, params: dict[str, Any]) -> bytes:
    message = {"jsonrpc": "2.0", "id": request_id, "method": method, "params": params}
    return json.dumps(message, default=_base64).encode() + b"\n"


def _base64(value: object) -> str:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
    return binascii.b2a_base64(value, newline=False).decode()


def parse(line: bytes) -> dict[str, Any]:
    try:
        message = json.loads(line)
    except ValueError:
        message = None
    if not isinstance(message, dict):
        raise SysexdError("disconnected", "What answered is not sysexd. Check the socket's path.")
    return message


def result(response: dict[str, Any]) -> Any:
    if error := response.get("error"):
        raise SysexdError(
            error["data"]["kind"], error["message"], code=error["code"], data=error["data"]
        )
    return response["result"]


def succeeded(job: dict[str, Any]) -> dict[str, Any]:
    if error := job["error"]:
        raise SysexdError(error["kind"], error["message"], data=error["details"], job=job)
    if job["state"] != "succeeded":
        message = " ".join([f"The {job['type']} ended as {job['state']}.", *job["warnings"]])
        raise SysexdError(job["state"], message, job=job)
    return job


def disconnected() -> SysexdError:
    return SysexdError(
        "disconnected", "The daemon closed the connection. `sysexd status` shows how things stand."
    )
