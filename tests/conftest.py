import inspect
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from sysexd import logs
from tests.rig import Rig, on_virtual_time

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Other people's files, which are not ours to commit.
SAMPLES = Path(os.environ.get("SYSEXD_SAMPLES") or Path(__file__).parents[2] / "shared" / "samples")


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def samples():
    if not SAMPLES.is_dir():
        missing("the sample files are absent; set SYSEXD_SAMPLES")
    return SAMPLES


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """No test can reach the user's own config, store or daemon."""
    logs.silence()
    for name in ("CONFIG_HOME", "STATE_HOME"):
        monkeypatch.setenv(f"XDG_{name}", str(tmp_path / "home" / name.lower()))
    monkeypatch.setenv("SYSEXD_SOCKET", str(tmp_path / "none.sock"))
    monkeypatch.delenv("SYSEXD_CONFIG", raising=False)
    monkeypatch.setattr("sysexd.locations.SYSTEM_CONFIG", tmp_path / "etc" / "config.toml")
    monkeypatch.setattr("sysexd.locations.SYSTEM_SOCKET", tmp_path / "system.sock")
    monkeypatch.setattr("sysexd.ports.midi_system.SEQUENCER", str(tmp_path / "seq"))


class Starter:
    """`await start("xv-5080")`, `start(model=..., key=...)` or `start(instruments={...})`."""

    def __init__(self, directory):
        self.directory = directory
        self.rigs = []

    def prepare(self, model=None, *, instruments=None, top=None, zone=None, **settings):
        directory = self.directory / str(len(self.rigs)) if self.rigs else self.directory
        instruments = instruments or {"it": {"model": model, **settings}}
        self.rigs.append(
            Rig.of(directory, instruments, **({"zone": zone} if zone else {}), **(top or {}))
        )
        return self.rigs[-1]

    async def __call__(self, *args, **kwargs):
        return await self.prepare(*args, **kwargs).start()


@pytest.fixture
def start(tmp_path):
    models = tmp_path / "models"
    models.mkdir()
    for path in (Path(__file__).parent / "sweep" / "models").iterdir():
        (models / path.name).write_bytes(path.read_bytes())
    return Starter(tmp_path)


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """An async test runs on virtual time."""
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    arguments = {
        name: pyfuncitem.funcargs[name] for name in inspect.signature(pyfuncitem.obj).parameters
    }

    async def run():
        try:
            await pyfuncitem.obj(**arguments)
        finally:
            for rig in getattr(arguments.get("start"), "rigs", []):
                await rig.stop()

    on_virtual_time(run())
    return True
