"""`sysexd install`: puts the units in place and starts the service."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs

import sysex_protocols
from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from ..config import config_file
from ..system import locations
from ..web.address import Listen

_PACKAGE = Path(__file__).resolve().parents[1]
# The unit hides these, so an installation inside them has to be let through.
_HIDDEN = ("/home/", "/root/", "/tmp/", "/var/tmp/", "/run/user/")
_MODULES = Path("/etc/modules-load.d/sysexd.conf")
COPIES_DROP_IN = Path("/etc/systemd/system/sysexd.service.d/copies.conf")
_ROOT = Path("/")
_WEB = "sysexd-web.service"
_COMMANDS = {"sysexd.service": "serve", _WEB: "web --quiet --listen ${LISTEN} $OPTIONS"}


def _shipped(name: str) -> str:
    """Reads a unit file from the wheel, or from the checkout of an editable install."""
    units = _PACKAGE / "units"
    if not units.is_dir():
        units = _PACKAGE.parents[1] / "systemd"
    return (units / name).read_text()


def plan(user: bool, web: Listen | None = None, root: Path = _ROOT) -> dict[Path, str]:
    """Returns the files to write under `root`, by path. An existing config is left alone."""
    if user:
        units, prefix = platformdirs.user_config_path("systemd") / "user", "user/"
        config = platformdirs.user_config_path("sysexd") / "config.toml"
    else:
        units, prefix, config = Path("/etc/systemd/system"), "", locations.SYSTEM_CONFIG
    files = {units / name: _shipped(prefix + name) for name in (*_COMMANDS, "sysexd.socket")}
    for unit, command in _COMMANDS.items():
        files[units / f"{unit}.d" / "installation.conf"] = _drop_in(user, unit, command, root)
    if web is not None:
        files[units / f"{_WEB}.d" / "listen.conf"] = f"[Service]\nEnvironment=LISTEN={web}\n"
    if not user:
        files[_MODULES] = "snd-seq\nsnd-seq-midi\n"
        # A config with a mistake is reported when the service starts.
        with suppress(SysexError):
            if root == _ROOT and (
                copies := config_file.load_at(config, locations.SYSTEM_STATE).copies
            ):
                files[COPIES_DROP_IN] = copies_drop_in(copies)
    if not (root / config.relative_to(_ROOT)).exists():
        files[config] = _shipped("config.example.toml")
    return {root / path.relative_to(_ROOT): text for path, text in files.items()}


def _drop_in(user: bool, unit: str, command: str, root: Path) -> str:
    def installed_path(path: str) -> str:
        """Returns where a file that is staged under `root` will be once it is installed."""
        return str(_ROOT / Path(path).relative_to(root)) if root in Path(path).parents else path

    lines = [
        f"# Written by `sysexd install`. Put your own changes in `systemctl edit {unit}`.",
        "[Service]",
        "ExecStart=",
        f"ExecStart={_quoted(installed_path(sys.executable))} -P -m sysexd {command}",
    ]
    if not user:
        needed = {sys.prefix, sys.base_prefix, str(_PACKAGE), sysex_protocols.__path__[0]}
        paths = {installed_path(each) for path in needed for each in (path, os.path.realpath(path))}
        hidden = [path for path in paths if path.startswith(_HIDDEN)]
        outermost = [
            path for path in hidden if not any(path.startswith(f"{other}/") for other in hidden)
        ]
        lines += [f"BindReadOnlyPaths={_quoted(path)}" for path in sorted(outermost)]
    return "\n".join([*lines, ""])


def copies_drop_in(folders: Sequence[Path]) -> str:
    lines = ["# Written by sysexd, from `copies` in its config.", "[Service]"]
    for folder in map(os.path.realpath, folders):
        is_hidden = folder.startswith(_HIDDEN)
        if not folder.isprintable() or (is_hidden and ":" in folder):
            text = f"systemd cannot give the service {folder!r}. Choose a plainer name."
            raise SysexError("invalid-value", text)
        # With the dash, the service starts even while the disk is not there.
        lines.append(f"{'BindPaths' if is_hidden else 'ReadWritePaths'}={_quoted(f'-{folder}')}")
    return "\n".join([*lines, ""])


def _quoted(path: str) -> str:
    return '"' + path.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'


def stage(user: bool, web: Listen | None, root: Path) -> dict[Path, str]:
    """Writes the service's files under `root` and returns them. It starts nothing."""
    files = plan(user, web, root)
    # The service's own user must be able to read its config, whatever root's umask is.
    os.umask(0o022)
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return files


def install(user: bool, web: Listen | None = None) -> list[Path]:
    """Installs and starts the service. The page is switched on with `web`, or stays as it is."""
    if not user and os.geteuid() != 0:
        raise SysexError(
            "denied",
            "The system service needs root. Use sudo.",
            cause="needs-root",
            remedies=[remedy("option", option="--user", effect="installs a service of your own")],
        )
    if not Path("/run/systemd/system").is_dir():
        raise SysexError(
            "unsupported",
            "systemd is not running here.",
            cause="no-systemd",
            remedies=[remedy("run", command="serve", effect="runs under your own supervisor")],
        )
    files = stage(user, web, _ROOT)
    if not user and shutil.which("modprobe"):
        # Failure is no obstacle: raw: ports need neither module, and `sysexd doctor` explains it.
        subprocess.run(
            ["modprobe", "-a", *files[_MODULES].split()], capture_output=True, check=False
        )
    steps = [
        ["daemon-reload"],
        ["enable", "sysexd.socket", "sysexd.service"],
        ["start", "sysexd.socket"],
        ["restart", "sysexd.service"],
    ]
    if web:
        steps += [["enable", _WEB], ["restart", _WEB]]
    else:
        steps.append(["try-restart", _WEB])
    for arguments in steps:
        _systemctl(user, arguments)
    return list(files)


def restart_with_new_units() -> None:
    """Restarts the system service, if it runs."""
    _systemctl(False, ["daemon-reload"])
    _systemctl(False, ["try-restart", "sysexd.service"])


def _systemctl(user: bool, arguments: list[str]) -> None:
    scope = ["--user"] if user else []
    command = ["systemctl", *scope, *arguments]
    outcome = subprocess.run(command, capture_output=True, text=True, check=False)
    if outcome.returncode:
        unit = "sysexd-web" if _WEB in arguments else "sysexd"
        raise SysexError(
            "service",
            f"`{' '.join(command)}` failed: {' '.join(outcome.stderr.split())}",
            cause="systemctl-failed",
            remedies=[remedy("read-log", command=" ".join(["journalctl", *scope, "-u", unit]))],
        )
