"""The names of the mirror's folders, and the manifest that says whose each one is. It blocks."""

import json
import re
import unicodedata
from collections.abc import Iterator
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import msgspec

from ..store import Store

MANIFEST = "sysexd-mirror.json"
HELD = ".held-"
# This leaves room in a name of 255 bytes for what is added to it.
_MOST_BYTES = 200


class Manifest(msgspec.Struct, kw_only=True):
    instrument: str
    model: str
    snapshot: Annotated[int, msgspec.Meta(ge=0, le=2**53)]
    created: datetime
    flagged: bool = False
    #: Each file's SHA-256.
    files: dict[str, str]
    #: The rest is missing from the mirrors of earlier releases.
    store: str = ""
    scope: list[str] | None = None
    #: The items' names, which on some models are in no dump.
    names: dict[str, str] = {}
    #: The instrument's table in the config, and the owner's model files if it needs them.
    settings: dict[str, Any] = {}
    model_files: dict[str, str] = {}

    def encode(self) -> bytes:
        fields = msgspec.structs.asdict(self) | {"created": self.created.isoformat()}
        return json.dumps(fields, indent=1).encode()


def folder_name(instrument: str) -> str:
    """Gives an instrument's folder: one of its own, readable in any script, and never a path."""
    name = "".join(each if _is_plain(each) else older_folder_name(each) for each in instrument)
    if len(name.encode()) <= _MOST_BYTES:
        return name
    beginning = name.encode()[: _MOST_BYTES - 9].decode(errors="ignore")
    return f"{beginning}~{sha256(instrument.encode()).hexdigest()[:8]}"


def _is_plain(character: str) -> bool:
    return not character.isascii() and unicodedata.category(character)[0] not in "CZ"


def older_folder_name(instrument: str) -> str:
    """Gives the folder as earlier releases named it, which differs only outside ASCII."""
    return quote(instrument, safe=" ").replace(".", "%2E")


def without_hold(folder: Path) -> str:
    return re.sub(rf"{re.escape(HELD)}\d+\Z", "", folder.name)


def read(folder: Path) -> Manifest | None:
    try:
        return msgspec.json.decode((folder / MANIFEST).read_bytes(), type=Manifest)
    except (FileNotFoundError, NotADirectoryError, ValueError, msgspec.DecodeError):
        return None


def all_in(root: Path) -> dict[Path, Manifest]:
    found = {path: read(path) for path in sorted(root.iterdir()) if not path.name.startswith(".")}
    return {path: manifest for path, manifest in found.items() if manifest}


def verified_files(folder: Path, manifest: Manifest) -> Iterator[tuple[str, bytes]]:
    """Yields the name and data of each of the manifest's files that is still as it says."""
    for name, expected in manifest.files.items():
        path = folder / Path(name).name
        if path.is_file() and sha256(data := path.read_bytes()).hexdigest() == expected:
            yield path.name, data


def filed_under(store: Store, manifest: Manifest) -> str | None:
    """Gives the instrument whose backup this is in the store. None if it is another store's."""
    time = manifest.created.timestamp()
    if found := store.snapshots.made_at(manifest.model, time):
        return next((each for each in found if each.id == manifest.snapshot), found[0]).instrument
    was_pruned = store.snapshots.was_pruned(time, None if manifest.store else manifest.snapshot)
    return manifest.instrument if was_pruned else None
