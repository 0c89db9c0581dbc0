"""Adding keys to the config, such as those of a lost one. Nothing is overwritten. It blocks."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from sysex_protocols.errors import SysexError
from sysex_protocols.models.toml_file import read_text

from . import config_file, editor
from .config_file import MODELS, Config
from .instrument_config import from_request

#: The other keys say where this machine keeps things.
_CARRIED = ("mirror", "copies", "on_problem")


class Merged(NamedTuple):
    text: str
    added: list[str]
    #: The top-level keys that it has gained.
    keys: list[str]
    warnings: list[str]


def add_model_files(config: Config, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        path = config.path.parent / MODELS / Path(name).name
        if path.suffix == ".toml" and not os.path.lexists(path):
            editor.write(path, text)


def merged(config: Config, old: Mapping[str, Any]) -> Merged:
    """Gives the config's text with the instruments and keys of `old` that it lacks."""
    text = _text_of(config)
    keys = {key: old[key] for key in _CARRIED if old.get(key) and key not in tomllib.loads(text)}
    result = Merged(_with_keys(text, keys), [], list(keys), [])
    taken = {each.identity for each in config.instruments.values() if each.address.backend != "sim"}
    tables = {}
    for name, table in old["instruments"].items():
        if name in config.instruments:
            continue
        try:
            made = from_request(name, table, config.catalog)
        except SysexError as error:
            result.warnings.append(f"{name} was not added: {error.summary}")
            continue
        if made.identity not in taken:
            tables[name] = table
        if made.address.backend != "sim":
            taken.add(made.identity)
    if tables:
        text = f"{result.text.rstrip()}\n\n{tomlkit.dumps({'instruments': tables})}".lstrip()
        result = result._replace(text=text, added=list(tables))
    _check(config, result.text)
    return result


def with_copies(config: Config, folder: Path) -> str:
    """Gives the config's text with one more folder in `copies`."""
    text = _text_of(config)
    if folder not in config.copies:
        text = _with_keys(text, {"copies": [*tomllib.loads(text).get("copies", []), str(folder)]})
    _check(config, text)
    return text


def _text_of(config: Config) -> str:
    return read_text(config.path) if os.path.exists(config.path) else ""


def _with_keys(text: str, keys: Mapping[str, Any]) -> str:
    document = tomlkit.parse(text)
    known = {key: value for key, value in keys.items() if key in document}
    document.update(known)
    # At the very top a new key is in no table, and does not part a comment from its own.
    new = {key: value for key, value in keys.items() if key not in known}
    return "\n".join(filter(None, [tomlkit.dumps(new), tomlkit.dumps(document)]))


def _check(config: Config, text: str) -> None:
    try:
        config_file.parse(tomllib.loads(text), config.path, config.state_dir)
    except tomllib.TOMLDecodeError as error:
        text = f"{config.path} cannot be added to ({error}). Edit it by hand."
        raise SysexError("config", text, cause="config-not-editable") from None
