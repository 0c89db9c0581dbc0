"""Commands that run in the tests' own process, against a daemon in a thread."""

import json

import pytest

from sysexd.cli import main
from tests.cli.studio import ThreadStudio
from tests.processes.conftest import opened


@pytest.fixture
def studio():
    with opened(ThreadStudio) as studio:
        yield studio


@pytest.fixture
def cli(studio, capsys, monkeypatch):
    """Runs `line`, split at spaces, with `more` as further words. Gives what it prints."""
    monkeypatch.chdir(studio.directory)
    monkeypatch.setenv("SYSEXD_CONFIG", str(studio.config))
    monkeypatch.setenv("SYSEXD_SOCKET", str(studio.socket))

    def run(line, *more, status=0):
        words = [*line.split(), *map(str, more)]
        with pytest.raises(SystemExit) as ending:
            main(words)
        out, err = capsys.readouterr()
        assert ending.value.code == status, out + err
        assert "Traceback" not in err
        return json.loads(out) if "--json" in words else out + err

    return run


@pytest.fixture
def here(studio, cli, monkeypatch):
    """Runs a command with --socket and --config, and with a short wait for the daemon."""
    monkeypatch.setattr("sysexd.cli.daemon_status._STEP", 0.5)
    monkeypatch.setattr("sysexd.cli.daemon_status.BRIEFLY", 1)

    def run(*words, status=0):
        return cli("", *words, "--socket", studio.socket, "--config", studio.config, status=status)

    return run
