"""The page's server as a real process, beside a real daemon."""

import json
import subprocess
from urllib.parse import urlsplit

import pytest

from tests.processes.conftest import SYSEXD, studio  # noqa: F401 (a fixture)


class Served:
    def __init__(self, studio, *options, listen="127.0.0.1:0"):  # noqa: F811
        self.log = studio.directory / "web-log"
        self.process = studio.spawn(
            [*SYSEXD, "web", "--json", *(["--listen", listen] if listen else []), *options],
            stdout=subprocess.PIPE,
            stderr=studio.cleanup.enter_context(self.log.open("a")),
        )
        studio.cleanup.callback(self._check_log)
        self.url = json.loads(self.process.stdout.readline() or pytest.fail(self.log.read_text()))[
            "url"
        ]
        parts = urlsplit(self.url)
        self.host, self.port, self.secret = parts.netloc, parts.port, parts.query.partition("=")[2]
        self.origin = f"http://{self.host}"

    def stop(self):
        self.process.terminate()
        assert self.process.wait(20) == 0

    def _check_log(self):
        assert self.log.read_text() == ""
