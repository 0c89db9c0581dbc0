"""What outlasts the process: the secret, and where the page last listened. All of this blocks."""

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


class Keeping:
    def __init__(self, directory: Path) -> None:
        self.directory = directory

    @classmethod
    def for_serving(cls) -> "Keeping":
        given = os.environ.get("STATE_DIRECTORY")
        return cls(Path(given) if given else locations.default_state_dir() / "web")

    @classmethod
    def of_the_running_page(cls) -> "Keeping":
        """The user's own or the system service's: of those in sight, the one that started last."""
        own, system = cls.for_serving(), cls(locations.SYSTEM_WEB_STATE)
        if os.environ.get("STATE_DIRECTORY") or not os.path.lexists(system.directory):
            return own
        return max(system, own, key=cls._started)

    def _started(self) -> float:
        with suppress(OSError):
            return (self.directory / "listen").lstat().st_mtime
        return 0

    def current_secret(self) -> str | None:
        """None if the file is gone or garbled, and then nobody gets in."""
        with suppress(OSError):
            return text if _SECRET.fullmatch(text := self._read("secret")) else None
        return None

    def secret(self) -> str:
        return self.current_secret() or self.renew()

    def renew(self) -> str:
        self._write("secret", secret := secrets.token_urlsafe(24))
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

    # Root uses these in a folder of the service's, so neither follows a link.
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
