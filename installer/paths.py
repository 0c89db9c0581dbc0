"""Where an installation's files are."""

import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PREFIX = Path("/opt/sysexd")
UNITS = ("sysexd-web.service", "sysexd.socket", "sysexd.service")
SOCKET = "/run/sysexd/sysexd.sock"


@dataclass(frozen=True)
class Paths:
    root: Path = Path("/")

    def at(self, path: str | Path) -> Path:
        return self.root / Path(path).relative_to("/")

    @property
    def current(self) -> Path:
        return self.at(PREFIX)

    @property
    def new(self) -> Path:
        return self.at(f"{PREFIX}.new")

    @property
    def old(self) -> Path:
        return self.at(f"{PREFIX}.old")

    @property
    def command(self) -> Path:
        return self.at("/usr/local/bin/sysexd")

    @property
    def config(self) -> Path:
        return self.at("/etc/sysexd/config.toml")

    @property
    def service_files(self) -> list[Path]:
        """The files that `sysexd install` writes, apart from the config."""
        units = [self.at("/etc/systemd/system") / name for name in UNITS]
        drop_ins = [Path(f"{unit}.d/installation.conf") for unit in units]
        drop_ins.append(self.at("/etc/systemd/system/sysexd.service.d/copies.conf"))
        return [*units, *drop_ins, self.at("/etc/modules-load.d/sysexd.conf")]

    @property
    def web_listen_file(self) -> Path:
        return self.at("/etc/systemd/system/sysexd-web.service.d/listen.conf")

    @property
    def store(self) -> Path:
        folder = Path("/var/lib/sysexd")
        with suppress(OSError, ValueError, KeyError, TypeError):
            named = tomllib.loads(self.config.read_text("utf-8-sig"))["state_dir"]
            folder = Path("/etc/sysexd", named)
        return self.at(folder) / "store.sqlite3"

    def link_command(self) -> None:
        self.command.parent.mkdir(parents=True, exist_ok=True)
        self.command.unlink(missing_ok=True)
        self.command.symlink_to(PREFIX / "bin/sysexd")


def remove(path: Path) -> None:
    """Removes a file, and its folder too if that is sysexd's own and is now empty."""
    path.unlink(missing_ok=True)
    if path.parent.name.startswith("sysexd"):
        with suppress(OSError):
            path.parent.rmdir()
