"""Runs other programs, and turns their failures into messages for the owner."""

import os
import subprocess
from pathlib import Path

from .paths import SOCKET

_LINES_QUOTED = 12


class Failure(Exception):
    """An error that ends the installer. Its text names the cause and the fix."""


def say(text: str = "") -> None:
    print(text, flush=True)


def environment() -> dict[str, str]:
    """Returns the environment for commands, without whatever could point at another sysexd."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("SYSEXD_", "PYTHON"))}
    return kept | {"SYSEXD_SOCKET": SOCKET, "DEBIAN_FRONTEND": "noninteractive"}


def attempt(*command: str | Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            env=environment(),
            cwd="/",
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
    except OSError as error:
        return subprocess.CompletedProcess(command, 127, "", f"{command[0]}: {error.strerror}")


def works(*command: str | Path) -> bool:
    return attempt(*command).returncode == 0


def run(*command: str | Path, otherwise: str) -> str:
    done = attempt(*command)
    if done.returncode:
        raise Failure(f"{otherwise}{quoted(done.stdout + done.stderr)}")
    return done.stdout


def quoted(output: str) -> str:
    return "".join(f"\n    {line}" for line in output.strip().splitlines()[-_LINES_QUOTED:])
