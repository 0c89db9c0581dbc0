"""What the two clients share: finding the socket, and the messages on it."""

import binascii
import json
import socket
from collections.abc import Mapping, Sequence
from typing import Any

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import Remedy, remedy, with_advice

from ..system import locations

_CONNECT_TIMEOUT = 10


class SysexdError(Exception):
    """`kind` is a stable name, such as `timeout`, and `cause` tells those of one kind apart.

    `summary` says what happened, `remedies` what can be done, and `message` both in words. `job` is
    set for a job that did not succeed.
    """

    def __init__(
        self,
        kind: str,
        message: str,
        *,
        code: int | None = None,
        data: dict[str, Any] | None = None,
        job: dict[str, Any] | None = None,
        cause: str = "",
        summary: str = "",
        remedies: Sequence[Remedy] = (),
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.message = message
        self.code = code
        self.data = data or {}
        self.job = job
        self.cause = cause or kind
        self.summary = summary or message
        self.remedies = list(remedies)


def failure(kind: str, summary: str, *remedies: Remedy, cause: str = "") -> SysexdError:
    """Makes an error that the client has found itself, in the shape of the daemon's."""
    message = with_advice(summary, remedies)
    return SysexdError(kind, message, cause=cause, summary=summary, remedies=remedies)


def _advice(error: Mapping[str, Any]) -> dict[str, Any]:
    """Picks an error's cause, summary and remedies, which an earlier release does not send."""
    return {key: error[key] for key in ("cause", "summary", "remedies") if key in error}


def connect(path: locations.PathLike | None, config: locations.PathLike | None) -> socket.socket:
    try:
        candidates = locations.candidate_sockets(path, config)
    except SysexError as error:
        raise SysexdError(error.kind, error.message, **_advice(error.fields)) from None
    for candidate in candidates:
        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.settimeout(_CONNECT_TIMEOUT)
            connection.connect(str(candidate))
        except PermissionError:
            connection.close()
            effect = "does that for the system service"
            raise failure(
                "denied",
                f"No permission to use {candidate}. Join the group that owns it, and log in again.",
                remedy("shell", command="sudo usermod -aG audio $USER", effect=effect),
                cause="socket-denied",
            ) from None
        except OSError:
            connection.close()
        else:
            return connection
    raise failure(
        "no-daemon",
        f"No daemon is listening on {' or '.join(map(str, candidates))}.",
        remedy("start-daemon"),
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
        raise failure(
            "disconnected",
            "What answered is not sysexd. Check the socket's path.",
            cause="not-sysexd",
        )
    return message


def result(response: dict[str, Any]) -> Any:
    if error := response.get("error"):
        data = error["data"]
        raise SysexdError(
            data["kind"], error["message"], code=error["code"], data=data, **_advice(data)
        )
    return response["result"]


def succeeded(job: dict[str, Any]) -> dict[str, Any]:
    if error := job["error"]:
        raise SysexdError(
            error["kind"], error["message"], data=error["details"], job=job, **_advice(error)
        )
    if job["state"] != "succeeded":
        ending, notes = f"The {job['type']} ended as {job['state']}.", job.get("notes", [])
        summaries = [note["summary"] for note in notes] or job["warnings"]
        raise SysexdError(
            job["state"],
            " ".join([ending, *job["warnings"]]),
            job=job,
            summary=" ".join([ending, *summaries]),
            remedies=[each for note in notes for each in note["remedies"]],
        )
    return job


def disconnected() -> SysexdError:
    return failure("disconnected", "The daemon closed the connection.", remedy("status"))
