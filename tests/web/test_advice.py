"""The page words the daemon's remedies for its own users."""

import re

from sysex_protocols.remedies import WORDING
from sysexd.web import assets


def test_the_page_knows_every_action():
    source = (assets.FOLDER / "parts/advice.js").read_text()
    table = source.partition("const REMEDIES = {\n")[2].partition("\n};")[0]
    assert set(re.findall(r'^  "?([a-z-]+)"?:', table, re.MULTILINE)) == WORDING.keys()


def test_the_page_reads_no_message():
    scripts = {path.name: path.read_text() for path in assets.FOLDER.rglob("*.js")}
    assert [name for name, source in scripts.items() if re.search(r"\.message\b", source)] == []
