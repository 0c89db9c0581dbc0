"""The known models: those that ship, and the user's own."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from ..casio.ctk.driver import CtkDriver
from ..casio.ctx.driver import CtxDriver
from ..chd.driver import ChdDriver
from ..errors import SysexError, suggest
from ..generic import GenericDriver
from ..instrument.driver import AnyDriver
from ..roland.driver import RolandDriver
from ..roland.piano import RolandPianoDriver
from ..words.text import fold
from .model import Model, Options
from .schema_errors import convert
from .toml_file import mistake, read_toml

_Reader = Callable[[Path], dict[str, Any]]

BUILT_IN = Path(__file__).parent
FAMILIES: dict[str, type[AnyDriver]] = {
    "casio-ctk": CtkDriver,
    "casio-ctx": CtxDriver,
    "roland": RolandDriver,
    "roland-piano": RolandPianoDriver,
    "chd": ChdDriver,
    "generic": GenericDriver,
}


def make_driver(model: Model, options: Options | None = None) -> AnyDriver:
    return FAMILIES[model.family](model, options or Options())


class Catalog:
    """Reads every file when it is made. A user's file replaces a built-in one of the same name."""

    def __init__(self, user_directory: Path | None = None) -> None:
        self._models = dict(_built_in())
        if user_directory is not None:
            self._models |= _load_directory(user_directory)

    def __iter__(self) -> Iterator[Model]:
        return iter(self._models.values())

    def get(self, name: str) -> Model:
        if (model := self._models.get(fold(name))) is None:
            hint = suggest(name, [model.id for model in self])
            raise SysexError("unknown-model", f"There is no model {name[:60]!r}. {hint}")
        return model

    def families(self) -> dict[type[AnyDriver], list[AnyDriver]]:
        """A driver with default settings for each model."""
        grouped: dict[type[AnyDriver], list[AnyDriver]] = {}
        for model in self:
            grouped.setdefault(FAMILIES[model.family], []).append(make_driver(model))
        return grouped


def load_model(path: Path) -> Model:
    return _load(path, cache(read_toml))


@cache
def _built_in() -> dict[str, Model]:
    return _load_directory(BUILT_IN, "*/")


def _load_directory(directory: Path, folders: str = "") -> dict[str, Model]:
    read = cache(read_toml)
    # Names that begin with `_` hold what siblings share. Those with `.` are editors' leftovers.
    paths = sorted(directory.glob(f"{folders}[!_.]*.[tT][oO][mM][lL]"), key=lambda p: p.name)
    return {fold(model.id): model for model in (_load(path, read) for path in paths)}


def _load(path: Path, read: _Reader) -> Model:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]*", path.stem.lower()):
        raise mistake(path, "the file's name is the model's. Use only letters, digits and hyphens.")
    table = {**_inherit(path, read, ()), "id": path.stem.lower()}
    family = str(table.get("family", ""))
    if family not in FAMILIES:
        raise mistake(path, f"family: {family!r} is not a family. {suggest(family, FAMILIES)}")
    try:
        model = convert(table, FAMILIES[family].model_type)
        # This expands every table, which the tests have already done for the built-in models.
        if path.parent.parent != BUILT_IN:
            make_driver(model).check_model_file()
    except (ValueError, SysexError) as error:
        raise mistake(path, str(error)) from None
    return model


def _inherit(path: Path, read: _Reader, heirs: tuple[Path, ...]) -> dict[str, Any]:
    table = dict(read(path))
    if (name := table.pop("extends", None)) is None:
        return table
    candidates = [*path.parent.glob("*.toml"), *BUILT_IN.glob("*/*.toml")]
    parents = [each for each in candidates if each not in (*heirs, path)]
    for parent in parents:
        if fold(parent.stem) == fold(str(name)):
            return _merge(_inherit(parent, read, (*heirs, path)), table)
    hint = suggest(str(name), [parent.stem for parent in parents])
    raise mistake(path, f"extends: there is no other model file {name!r}. {hint}")


def _merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key. Anything else, lists included, is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged
