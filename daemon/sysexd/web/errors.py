"""Errors in the shape of the daemon's, so that the page has one way to read them."""

from aiohttp import web

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import Remedy


class Refusal(Exception):
    def __init__(
        self, status: int, kind: str, summary: str, *remedies: Remedy, cause: str = ""
    ) -> None:
        self._error = SysexError(kind, summary, cause=cause, remedies=remedies)
        super().__init__(self._error.message)
        self.status = status
        self.kind = kind

    def response(self) -> web.Response:
        error = {"message": self._error.message, "data": self._error.fields}
        return web.json_response({"error": error}, status=self.status)
