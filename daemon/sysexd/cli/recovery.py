"""Starting again from copies or a mirror. The command line reads them, never the daemon."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sysex_protocols.errors import SysexError

from ..client import SysexdError
from ..config import config_file, editor, merge
from ..config.config_file import Config
from ..copies import sources
from ..copies.sources import Mirrored, OldConfig
from ..rpc.embedded import offline
from ..store import lineage, opened_copy
from ..store.database import FILE_NAME
from ..system import logs
from . import output, store_restore
from .config_edits import bring_into_force, editable_config, wait_until_idle
from .context import Caller, Cli

Result = dict[str, Any]


def recover(cli: Cli, source: Path, accept_damage: bool, yes: bool) -> Result:
    logs.silence()
    config = editable_config(cli)
    result: Result = {"source": str(source), "previous": None, "partial": False, "warnings": []}
    if copies := _copies_in(source, config, result):
        if cli.asks(yes):
            cli.confirm(f"Put {copies[0]} in the store's place? The store that is here is kept.")
        old = _from_copies(cli, copies, accept_damage, result)
        config = _adopt(cli, config, old)
    elif backups := sources.mirrored_in(source):
        old = sources.config_in(backups)
        config = _adopt(cli, config, old)
        _from_mirror(cli, config, backups, result)
        _name_those_without_a_port(config, backups, old, result)
    else:
        text = f"{source} has neither copies of a store nor a mirror. Is its disk mounted?"
        raise SysexError("bad-file", text, cause="nothing-to-recover")
    merged = merge.merged(config, old.keys)
    if merged.added or merged.keys:
        editor.write(config.path, merged.text)
    result["partial"] = result["partial"] or bool(merged.warnings)
    result["warnings"] += merged.warnings + bring_into_force(cli, config, source)
    return result | {"config": str(config.path), "instruments": merged.added, "keys": merged.keys}


def _adopt(cli: Cli, config: Config, old: OldConfig) -> Config:
    """Brings back the owner's model files, and the names of instruments that are here already."""
    merge.add_model_files(config, old.model_files)
    wait_until_idle(cli)
    has_changed = merge.adopt(config_file.load_again(config), old.keys)
    if (has_changed or old.model_files) and cli.daemon_is_running():
        cli.call("daemon.reload")
    return config_file.load_again(config)


def _copies_in(source: Path, config: Config, result: Result) -> list[Path]:
    """Lists the files to try, best first."""
    if source.is_file():
        return [source]
    if not (stores := sources.stores_in(source, current := _current_store(config))):
        # These would have been made by `copy-store`.
        return sorted(source.glob("*.sqlite3"), key=lambda path: -path.stat().st_mtime)
    chosen = stores[0]
    others = [each[0] for each in stores[1:] if each[0].store != current]
    others += [each for each in chosen if each.is_damaged and each.number > chosen[0].number][:1]
    for copy in others:
        if copy.made >= chosen[0].made:
            why = "is damaged" if copy.is_damaged else "is of another store"
            result["warnings"].append(
                f"{copy.path} is newer, but {why}. Name it to take it instead."
            )
    return [copy.path for copy in chosen]


def _current_store(config: Config) -> str | None:
    with suppress(SysexError, OSError), opened_copy(config.state_dir / FILE_NAME) as store:
        return store.database.guarded(lambda: lineage.read(store.database.sql).own)
    return None


def _from_copies(
    cli: Cli, copies: Sequence[Path], accept_damage: bool, result: Result
) -> OldConfig:
    """Puts the first intact copy in the store's place, and gives the newest intact config."""
    for copy in copies:
        if not (accept_damage or sources.matches_its_checksum(copy)):
            result["warnings"].append(f"{copy} has changed since it was made, and was passed over.")
            continue
        wait_until_idle(cli)
        try:
            replaced = store_restore.restore(cli, copy, accept_damage)
        except (SysexError, SysexdError) as error:
            if error.cause not in ("unreadable-copy", "damaged-copy", "not-a-store"):
                raise
            result["warnings"].append(f"{copy} was passed over. {error.summary}")
            continue
        result |= {
            "source": str(copy),
            "snapshots": replaced["snapshots"],
            "previous": replaced["previous"],
        }
        result["partial"] = copy != copies[0]
        if old := next(filter(None, map(sources.config_beside, copies)), None):
            return old
        result["warnings"].append(
            "No config was saved with it. Add each instrument under its old name, with "
            "`sysexd add NAME --take-over`."
        )
        return OldConfig({"instruments": {}}, {})
    output.notes(result["warnings"])
    raise SysexError(
        "bad-file",
        "No copy there is intact. `--accept-damage` takes the newest even so.",
        cause="damaged-copy",
    )


def _from_mirror(cli: Cli, config: Config, backups: Sequence[Mirrored], result: Result) -> None:
    result["snapshots"] = 0
    with _store(cli, config) as store:
        for backup in backups:
            wait_until_idle(cli)
            folder = backup.folder
            try:
                taken = store.call("snapshots.take_in", **backup.params())
            except SysexdError as error:
                result["warnings"].append(f"{folder} was left out. {error.summary}")
                result["partial"] = True
                continue
            result["snapshots"] += 1
            if not taken["complete"]:
                text = f"{folder} is damaged. What is intact there is snapshot {taken['id']}."
                result["warnings"].append(text)
                result["partial"] = True


@contextmanager
def _store(cli: Cli, config: Config) -> Iterator[Caller]:
    if cli.daemon_is_running():
        yield cli
    else:
        with offline(config, reader=False) as store:
            yield store


def _name_those_without_a_port(
    config: Config, backups: Sequence[Mirrored], old: OldConfig, result: Result
) -> None:
    """Says how to add the instruments of an earlier release's mirror, which has no config."""
    unknown = {
        each.instrument: each.manifest.model for each in backups if not each.manifest.settings
    }
    for name, model in unknown.items():
        if name not in config.instruments and name not in old.keys["instruments"]:
            command = f"sysexd add {shlex.quote(name)} --model {model} --take-over"
            result["warnings"].append(
                f"The mirror does not say which port {name} is on. Run `{command}`."
            )
