"""The page's secret and its last address, kept in files. Everything here blocks."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from sysex_protocols.errors import SysexError
from sysex_protocols.remedies import remedy

from ..system import locations
from .address import Listen

_SECRET = re.compile(r"[A-Za-z0-9_-]{32}")


class SecretFolder:
    def __init__(self, directory: Path) -> None:
        self.directory = directory

    @classmethod
    def for_serving(cls) -> "SecretFolder":
        given = os.environ.get("STATE_DIRECTORY")
        return cls(Path(given) if given else locations.default_state_dir() / "web")

    @classmethod
    def of_the_running_page(cls) -> "SecretFolder":
        """Returns the user's folder or the system service's, whichever page started last."""
        own, system = cls.for_serving(), cls(locations.SYSTEM_WEB_STATE)
        if os.environ.get("STATE_DIRECTORY") or not os.path.lexists(system.directory):
            return own
        return max(system, own, key=cls._started)

    def _started(self) -> float:
        with suppress(OSError):
            return (self.directory / "listen").lstat().st_mtime
        return 0

    def current_secret(self) -> str | None:
        """Returns the secret. If its file is gone or garbled, returns None, and nobody gets in."""
        with suppress(OSError):
            text = self._read("secret")
            if _SECRET.fullmatch(text):
                return text
        return None

    def secret(self) -> str:
        return self.current_secret() or self.renew()

    def renew(self) -> str:
        secret = secrets.token_urlsafe(24)
        self._write("secret", secret)
        return secret

    def note_listening(self, listen: Listen) -> None:
        self._write("listen", str(listen))

    def last_listening(self) -> Listen:
        try:
            return Listen.parse(self._read("listen"))
        except PermissionError:
            raise SysexError(
                "denied",
                "Only root may see the system service's address. Run it again with sudo.",
                cause="needs-root",
            ) from None
        except (OSError, SysexError):
            raise SysexError(
                "config",
                "The page has not run here yet.",
                cause="page-never-ran",
                remedies=[
                    remedy("run", command="web", effect="starts it"),
                    remedy("run", command="install --web HOST:PORT", effect="makes it a service"),
                ],
            ) from None

    # Root reads and writes in a folder that the service owns, so neither may follow a link.
    def _read(self, name: str) -> str:
        flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        with open(os.open(self.directory / name, flags), "rb") as file:
            return (file.read(300) or b"").decode(errors="replace").strip()

    def _write(self, name: str, text: str) -> None:
        self.directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, temporary = tempfile.mkstemp(dir=self.directory)
        with open(descriptor, "w") as file:
            print(text, file=file, flush=True)
            if os.geteuid() == 0:
                folder = self.directory.stat()
                os.fchown(descriptor, folder.st_uid, folder.st_gid)
            os.fsync(descriptor)
        os.replace(temporary, self.directory / name)
