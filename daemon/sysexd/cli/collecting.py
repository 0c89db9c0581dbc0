"""The command that takes files, folders and zips into the library."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import typer

from sysex_protocols.errors import SysexError
from sysex_protocols.files import archives, reader
from sysex_protocols.files.archives import Member
from sysex_protocols.words.text import printable

from . import output
from .app import command
from .context import FAILED, PARTIAL, Cli
from .following import progress_display

_BATCH_FILES, _BATCH_BYTES = 1000, 1 << 20
_MOST_SHOWN = 40


@command("collect")
def collect(
    cli: Cli, paths: Annotated[list[Path], typer.Argument(help="Files, folders and zips.")]
) -> int:
    """Take files into the library. Their content tells whose they are."""
    collector = _Collector(cli)
    found = [each for path in paths for each in collector.walk(path)]
    with progress_display() as update:
        for done, (path, name) in enumerate(found):
            for share in collector.take(path, name):
                progress: dict[str, object] = {
                    "phase": "collecting",
                    "item": name[-20:],
                    "waiting": "",
                    "bytes_total": 0,
                }
                progress |= {"done": done + share, "total": len(found)}
                update({"state": "running", "progress": progress})
        collector.flush()
    counts = {key: collector.counts[key] for key in ("new", "known", "unrecognised", "recognised")}
    cli.show(counts | {"files": collector.outcomes, "unread": collector.unread}, _render)
    for problem in collector.unread:
        output.error(problem)
    return 0 if not collector.unread else PARTIAL if any(counts.values()) else FAILED


class _Collector:
    def __init__(self, cli: Cli) -> None:
        self._cli = cli
        self._batch: list[dict[str, Any]] = []
        self._size = 0
        self.counts: Counter[str] = Counter()
        self.outcomes: list[dict[str, Any]] = []
        #: What could not even be looked at.
        self.unread: list[str] = []

    def walk(self, root: Path) -> Iterator[tuple[Path, str]]:
        """Each file, and its name from the root on, which is the same from any folder."""
        base = Path(os.path.abspath(root)).name
        if not root.is_dir():
            yield root, base
            return
        for folder, folders, names in os.walk(root, onerror=self._note):
            folders.sort()
            for path in (Path(folder, name) for name in sorted(names)):
                name = f"{base}/{path.relative_to(root)}"
                # A pipe or a device would never end.
                if path.is_file() and not archives.is_clutter(name):
                    yield path, name

    def _note(self, error: OSError) -> None:
        self.unread.append(
            f"{error.filename}: {error.strerror}. Check the path and its permissions."
        )

    def take(self, path: Path, name: str) -> Iterator[float]:
        """Yields how far it has come."""
        try:
            with path.open("rb") as file:
                count, members = _members(name, file)
                for number, member in enumerate(members):
                    self._add(member)
                    yield number / count
        except OSError as error:
            self._note(OSError(error.errno, error.strerror, str(path)))
        except SysexError as error:
            self.unread.append(error.message)

    def _add(self, member: Member) -> None:
        name = printable(member.name)
        if member.problem:
            self.counts["unrecognised"] += 1
            self.outcomes.append(
                {"name": name, "models": [], "new": 0, "known": 0, "problem": member.problem}
            )
            return
        if len(self._batch) >= _BATCH_FILES or self._size + len(member.data) > _BATCH_BYTES:
            self.flush()
        self._batch.append({"name": name, "data": member.data})
        self._size += len(member.data)

    def flush(self) -> None:
        batch, self._batch, self._size = self._batch, [], 0
        if batch:
            result = self._cli.call("library.add_many", files=batch)
            self.outcomes += result.pop("files")
            self.counts.update(result)


def _members(name: str, file: BinaryIO) -> tuple[int, Iterator[Member]]:
    data = file.read(4)
    if archives.is_zip(data) and file.seekable():
        return archives.zip_members(name, file)
    if len(data := data + file.read(reader.MAX_MIDI_FILE)) > reader.MAX_MIDI_FILE:
        return 1, iter([Member(name, problem=f"It is over {reader.MAX_FILE >> 20} MiB.")])
    return archives.members(name, data)


def _render(result: dict[str, Any]) -> None:
    troubled = [each for each in result["files"] if each["problem"]]
    for each in troubled[:_MOST_SHOWN]:
        verdict = "taken in part" if each["models"] else "not recognised"
        output.warn(f"{each['name']}: {verdict}. {each['problem']}")
    if len(troubled) > _MOST_SHOWN:
        output.warn(f"... and {len(troubled) - _MOST_SHOWN} more; --json lists them.")
    output.say(
        f"{output.plural(result['new'], 'new sound')} and {result['known']} known, in "
        f"{output.plural(result['recognised'], 'file')}. "
        f"{output.plural(result['unrecognised'], 'file')} unrecognised."
    )
