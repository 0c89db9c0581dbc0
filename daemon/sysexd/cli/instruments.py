"""Commands that add, rename and remove instruments.

The daemon makes the change. Where it may not, the command edits the config as its own user.
"""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from ..client import SysexdError
from . import offline, output, reaching
from .app import Instrument, Link, Yes, command, device_id_from
from .context import Cli
from .models import Model, how_it_is_backed_up, known_models, matching, with_id

if TYPE_CHECKING:
    from ..config.config_file import Config

Edited = dict[str, Any]


@command("add")
def add(
    cli: Cli,
    name: Annotated[str | None, typer.Argument(help="What you call it.")] = None,
    model: Annotated[str | None, typer.Option(help="`sysexd models` lists them.")] = None,
    port: Annotated[str | None, typer.Option(help="`sysexd ports` lists them.")] = None,
    input: Annotated[
        str | None, typer.Option(metavar="PORT", help="Where its answers come in, if elsewhere.")
    ] = None,
    device_id: Annotated[str | None, typer.Option(help="The byte on the wire, as 0x10.")] = None,
    channel: Annotated[
        int | None, typer.Option(min=1, max=16, help="For models that are addressed by it.")
    ] = None,
    link: Annotated[Link | None, typer.Option(help="din if there is a 5-pin cable.")] = None,
    yes: Yes = False,
) -> None:
    """Add an instrument that cannot be detected. On a terminal, it asks for what is missing."""
    guided = not (model and port)
    if guided and not cli.asks(yes):
        raise SysexError(
            "invalid-value",
            "Give --model and --port, which `sysexd models` and `sysexd ports` list; or run this "
            "on a terminal, to be asked.",
        )
    chosen = known_models(cli, [model])[0] if model else _ask_for_model(cli)
    if not port:
        port, answers_on = _ask_for_ports(cli, chosen)
        input = input or answers_on
    if (
        guided
        and chosen["device_is_channel"]
        and not (chosen["write_only"] or device_id or channel)
    ):
        channels = [str(number) for number in range(1, 17)]
        channel = int(cli.choose("Its MIDI channel (Enter for 1)", channels) or 1)
    if guided and not name:
        name = cli.answer(f"Its name (Enter for {chosen['id']})") or None
    new: dict[str, Any] = {
        "model": chosen["id"],
        "port": port,
        "name": name,
        "input": input,
        "device_id": device_id_from(device_id),
        "channel": channel,
        "link": link and link.value,
    }
    added = _add(cli, new, yes)
    _report(cli, added, f"Added {added['instrument']} to {added['config']}.")
    say_what_comes_next(chosen, added["instrument"], cli.daemon_is_running())


def _ask_for_model(cli: Cli) -> Model:
    known = known_models(cli)
    while text := cli.answer("Its model, or its maker to see a list"):
        if named := with_id(known, text):
            return named
        try:
            found = matching(known, text)
        except SysexError as error:
            output.warn(error.message)
        else:
            return found[cli.pick("Which model?", [each["name"] for each in found])]
    raise KeyboardInterrupt


def _ask_for_ports(cli: Cli, model: Model) -> tuple[str, str | None]:
    def pick(question: str, way: str) -> dict[str, Any]:
        if not (ports := [each for each in offline.listed_ports(cli)["ports"] if each[way]]):
            raise SysexError(
                "port-unavailable",
                f"There is no MIDI {way}. Plug the instrument in, or name its port with --port. "
                "`sysexd doctor` says what is wrong.",
            )
        return dict(ports[cli.pick(question, [each["port"] for each in ports])])

    out = pick("Which port is it on?", "output")
    if out["input"] or model["write_only"]:
        return out["port"], None
    return out["port"], pick("Which port does its MIDI Out go to?", "input")["port"]


def _add(cli: Cli, new: dict[str, Any], yes: bool) -> Edited:
    absent = ""
    if cli.daemon_is_running():
        try:
            return dict(cli.call("instruments.add", **new))
        except SysexdError as error:
            if error.data.get("reason") != "unlisted":
                raise
            if not new["port"].startswith("raw:/"):
                absent = f"There is no port {error.data['port']!r} now. {error.data['hint']}"
    if new["port"].startswith("raw:/") and not Path(new["port"].removeprefix("raw:")).exists():
        absent = f"There is no {new['port'].removeprefix('raw:')} now."

    def append(config: "Config") -> tuple[str, Path]:
        from ..config import editor, new_instrument

        name, table = new_instrument.table_for(new_instrument.Newcomer(**new), config, None)
        if absent and cli.asks(yes):
            cli.confirm("Add it anyway?")
        return name, editor.append(config, table)

    output.notes([absent] * bool(absent))
    return _edit_here(cli, append)


def say_what_comes_next(model: Model, name: str, running: bool = True) -> None:
    name = shlex.quote(name)
    how = {
        "automatic": "Automatic backups "
        + ("have begun." if running else "begin with the daemon."),
        "what was sent": f"It cannot be read, so what `sysexd set {name}` sends is recorded.",
        "on request": f"It is not backed up unattended. Run `sysexd backup {name}`.",
        "from the panel": "It dumps only from its panel. To back it up, run "
        f"`sysexd receive {name}`.",
    }
    output.warn(f"{model['name']}: {how[how_it_is_backed_up(model)]}")
    if model["guide"]["setup"]:
        output.warn(f"On its panel: {model['guide']['setup']}.")


@command("rename")
def rename(
    cli: Cli,
    instrument: Instrument,
    name: Annotated[str, typer.Argument(help="Its new name.")],
    merge: Annotated[
        bool, typer.Option("--merge", help="Join its history to one that the new name has.")
    ] = False,
    yes: Yes = False,
) -> None:
    """Give an instrument another name. Its history comes along."""
    name = name.strip()
    if merge and cli.asks(yes):
        cli.confirm(f"The histories of {instrument!r} and {name!r} cannot be parted again. Go on?")

    def edit(config: "Config") -> tuple[str, Path]:
        from ..config import editor

        return name, editor.rename(config, instrument, name)

    renamed = _by_the_daemon(
        cli, "instruments.rename", instrument=instrument, name=name, merge=merge
    )
    if renamed is None:
        renamed = _edit_here(cli, edit)
        # A reload follows a rename by itself only where nothing is in doubt.
        try:
            cli.call("instruments.rename", instrument=instrument, name=name, merge=True)
        except SysexdError as error:
            if error.kind != "unknown-instrument":
                raise
    _report(cli, renamed, f"{instrument} is now {name}, with its history.")


@command("remove")
def remove(cli: Cli, instrument: Instrument, yes: Yes = False) -> None:
    """Stop looking after an instrument. Its snapshots stay."""
    if cli.asks(yes):
        cli.confirm(f"Stop backing up {instrument!r}?")

    def edit(config: "Config") -> tuple[str, Path]:
        from ..config import editor

        return instrument, editor.take_out(config, instrument)

    removed = _by_the_daemon(cli, "instruments.remove", instrument=instrument)
    if removed is None:
        removed = _edit_here(cli, edit)
    _report(cli, removed, f"{instrument} is removed from {removed['config']}. Its snapshots stay.")


def _by_the_daemon(cli: Cli, method: str, **params: Any) -> Edited | None:
    """None if the instrument is in a file that the daemon may not change."""
    try:
        return dict(cli.call(method, **params))
    except SysexdError as error:
        if error.data.get("reason") != "read-only":
            raise
    return None


def _edit_here(cli: Cli, edit: Callable[["Config"], tuple[str, Path]]) -> Edited:
    from ..config import config_file, editor

    running = cli.daemon_is_running()
    if running:
        status = cli.call("daemon.status")
        config = config_file.load_at(Path(status["config"]), Path(status["store"]).parent)
    else:
        config = reaching.local_config(cli.config)
    if not editor.is_writable(config.path):
        raise SysexError(
            "denied", f"That changes {config.path}, which you may not. Run it again with sudo."
        )
    name, path = edit(config)
    warnings = ["The daemon is not running. This takes effect when it starts."]
    if running:
        reloaded = cli.call("daemon.reload")
        if (name in reloaded["instruments"]) == (name in config.instruments):
            raise SysexError(
                "config",
                f"{path} was changed on this computer, but the daemon reads another. Run this "
                "where the daemon runs.",
            )
        warnings = reloaded["warnings"]
    return {"instrument": name, "config": str(path), "warnings": warnings}


def _report(cli: Cli, edited: Edited, text: str) -> None:
    cli.show(edited, lambda _: output.say(text))
    output.notes(edited["warnings"])
