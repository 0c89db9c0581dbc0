"""Errors in the shape of the daemon's, so that the page has one way to read them."""

from aiohttp import web


class Refusal(Exception):
    def __init__(self, status: int, kind: str, message: str) -> None:
        super().__init__(message)
        self.status = status
        self.kind = kind

    def response(self) -> web.Response:
        error = {"message": str(self), "data": {"kind": self.kind}}
        return web.json_response({"error": error}, status=self.status)
