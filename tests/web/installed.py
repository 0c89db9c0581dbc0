"""Run by an installation's own Python: its demo serves every file of the page, and a studio."""

import json
import subprocess
import sys
import urllib.request
from pathlib import Path

PAGE = Path(__file__).parents[2] / "daemon/sysexd/web/page"

command = [Path(sys.executable).with_name("sysexd"), "web", "--demo", "--json"]
with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
    try:
        url = json.loads(server.stdout.readline())["url"]
        origin = url.partition("/?")[0]
        handlers = urllib.request.HTTPCookieProcessor(), urllib.request.ProxyHandler({})
        fetch = urllib.request.build_opener(*handlers).open

        def call(method, **params):
            headers = {"Origin": origin, "Content-Type": "application/json"}
            body = json.dumps(params).encode()
            return json.load(
                fetch(urllib.request.Request(f"{origin}/call/{method}", body, headers))
            )["result"]

        assert fetch(url).read() == (PAGE / "index.html").read_bytes()
        files = [path for path in PAGE.rglob("*.*") if path.suffix != ".html"]
        for path in files:
            assert fetch(f"{origin}/{path.relative_to(PAGE)}").read() == path.read_bytes(), path
        periods = call("timeline.overview", instrument="workstation")["periods"]
        assert len(periods) > 10 and periods[-1]["flagged"]
        assert call("library.summary")["sounds"] > 500
    finally:
        server.terminate()
assert server.returncode == 0
print(f"The page served its {len(files) + 1} files, a history with a wipe, and a library.")
