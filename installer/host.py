"""What the machine must have, and fetching it where that is possible."""

import ctypes
import grp
import importlib.util
import os
import shutil
import sys
import sysconfig
from pathlib import Path

from .commands import Failure, attempt, run, say, works
from .paths import PREFIX, Paths

#: This is enough for the new version beside the old, and for a compiler's work.
_FREE_BYTES_NEEDED = 300 << 20
_IN_A_VENV = {"bin", "include", "lib", "lib64", "share", "pyvenv.cfg", ".gitignore"}
_PYTHON = f"python3.{sys.version_info.minor}"


def require_root(target: str) -> None:
    if os.geteuid() != 0:
        raise Failure(f"This needs root. Run `sudo make {target}`.")


def check(paths: Paths) -> None:
    """Raises if anything prevents an install, and names every obstacle at once."""
    obstacles = []
    if not paths.at("/run/systemd/system").is_dir():
        obstacles.append(
            "systemd is not running, so there can be no service. Run `sysexd serve` from your own "
            "supervisor, as docs/install.md shows; or for an image, use DESTDIR."
        )
    if "audio" not in {group.gr_name for group in grp.getgrall()}:
        obstacles.append("There is no `audio` group. Run `sudo groupadd --system audio`.")
    for folder in (paths.current, paths.new, paths.old):
        if folder.exists() and not is_ours(folder):
            obstacles.append(f"{folder} holds files that are not sysexd's. Move those elsewhere.")
    if paths.command.is_file() and not paths.command.is_symlink():
        obstacles.append(f"{paths.command} was installed some other way. Remove it first.")
    if Path(sys.base_prefix).is_relative_to(PREFIX):
        obstacles.append(f"This Python is inside {PREFIX}, which is replaced. Name another.")
    for path, size in ((paths.current, _FREE_BYTES_NEEDED), (paths.store, 3 * _size(paths.store))):
        folder = next(each for each in path.resolve().parents if each.is_dir())
        if not os.access(folder, os.W_OK):
            obstacles.append(f"{folder} is read-only. Make it writable, and run this again.")
        elif shutil.disk_usage(folder).free < size:
            obstacles.append(f"{folder} has less than {size >> 20} MiB free. Make room.")
    if obstacles:
        raise Failure("\n".join(obstacles))


def is_ours(folder: Path) -> bool:
    """Says whether a folder holds a virtual environment and nothing that someone has added."""
    return folder.is_dir() and {each.name for each in folder.iterdir()} <= _IN_A_VENV


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def packages_missing_to_run() -> list[str]:
    packages = []
    if importlib.util.find_spec("ensurepip") is None:
        packages.append(f"{_PYTHON}-venv")
    try:
        ctypes.CDLL("libasound.so.2")
    except OSError:
        packages.append("libasound2")
    return packages


def packages_missing_to_compile() -> list[str]:
    present = {
        "g++": shutil.which("c++"),
        "pkg-config": shutil.which("pkg-config"),
        "libasound2-dev": Path("/usr/include/alsa/asoundlib.h").exists(),
        f"{_PYTHON}-dev": Path(sysconfig.get_path("include"), "Python.h").exists(),
    }
    return [package for package, found in present.items() if not found]


def refuse_to_fetch(packages: list[str]) -> None:
    if packages:
        raise Failure(
            f"This machine lacks what Debian calls {', '.join(packages)}. Install that, and run "
            "this again."
        )


def fetch(packages: list[str]) -> None:
    if not packages or not shutil.which("apt-get"):
        refuse_to_fetch(packages)
        return
    # One source that is down must not matter, if the others have the packages.
    attempt("apt-get", "update", "-qq")
    if "libasound2" in packages and works("apt-cache", "show", "libasound2t64"):
        packages = ["libasound2t64" if name == "libasound2" else name for name in packages]
    listed = ", ".join(packages)
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", "--no-remove"]
    install += ["-o", "DPkg::Lock::Timeout=300"]
    run(
        *install,
        "--download-only",
        *packages,
        otherwise=f"apt cannot fetch {listed}. Check the network.",
    )
    say(f"Installing {listed}.")
    run(*install, *packages, otherwise=f"apt could not install {listed}.")
