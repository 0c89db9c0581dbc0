"""Builds the virtual environment, in another folder than the one that it will run from."""

import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import host
from .commands import run, say, works
from .paths import CHECKOUT, PREFIX

_HAS_ALSA = "import rtmidi; assert rtmidi.API_LINUX_ALSA in rtmidi.get_compiled_api()"


def build(folder: Path, fetch: Callable[[list[str]], None]) -> None:
    """Installs sysexd into a new environment. `fetch` is called with missing system packages."""
    fetch(host.packages_missing_to_run())
    say(f"Building sysexd for Python {sys.version.split()[0]}.")
    shutil.rmtree(folder, ignore_errors=True)
    run(sys.executable, "-m", "venv", folder, otherwise=f"Python could not make {folder}.")
    python = folder / "bin/python"
    # A cached wheel of rtmidi may have been built without ALSA.
    pip = (python, "-m", "pip", "--no-cache-dir", "--disable-pip-version-check", "--quiet")
    with tempfile.TemporaryDirectory() as work:
        run(
            *(*pip, "wheel", "--no-deps", "--wheel-dir", work, CHECKOUT),
            otherwise="sysexd could not be built. That needs PyPI, so check the network.",
        )
        [wheel] = Path(work).glob("*.whl")
        install = (*pip, "install", "--no-compile", f"{wheel}[rtmidi]")
        if not works(*install, "--only-binary", ":all:"):
            fetch(host.packages_missing_to_compile())
            say("Compiling what has no wheel for this Python. On a small computer, that is slow.")
            run(*install, "--prefer-binary", otherwise="Its libraries could not be installed.")
    run(python, "-B", "-c", _HAS_ALSA, otherwise="python-rtmidi cannot use ALSA on this machine.")
    _relocate(folder)


def _relocate(folder: Path) -> None:
    """Rewrites the environment for its final path, so that no file names the build folder."""
    for path in folder.glob("lib/*/site-packages/sysexd-*.dist-info/direct_url.json"):
        path.unlink()
    for path in (folder / "pyvenv.cfg", *folder.glob("bin/*")):
        if path.is_file() and not path.is_symlink():
            path.write_bytes(path.read_bytes().replace(bytes(folder), bytes(PREFIX)))
    # The service cannot write here, and would otherwise compile at every start.
    run(
        *(sys.executable, "-m", "compileall", "-qqf", "-j0", "-s", folder, "-p", PREFIX),
        folder / "lib",
        otherwise=f"Python could not compile {folder}. Is the disk full?",
    )
