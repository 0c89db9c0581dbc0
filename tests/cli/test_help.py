"""The list of commands, and their help."""

import re
from pathlib import Path

from sysexd.cli import COMMANDS
from sysexd.cli import commands as command_folder


def test_every_command_has_help_and_json(cli):
    listing = cli("--help")
    designed = "serve demo status ports models detect items backup restore undo snapshots diff"
    more = "get set send monitor decode import export receive prune check doctor simulate call"
    assert set(f"{designed} {more}".split()) <= set(COMMANDS)
    for name in list(COMMANDS):
        assert name in listing and "--json" in cli(name, "--help")


def test_each_command_has_a_file_and_each_file_is_in_the_help():
    files = Path(command_folder.__file__).parent.glob("[a-z]*.py")
    assert sorted(file.stem.rstrip("_").replace("_", "-") for file in files) == sorted(COMMANDS)


def test_help_shows_no_python_types(here):
    for words in [[], *([name] for name in COMMANDS)]:
        assert not re.search(r"<(bool|str|int|float|path|list)", here(*words, "--help"))
