"""`sysexd add`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sysex_protocols.errors import SysexError

from ...client import SysexdError
from .. import offline, output
from ..config_edits import Edited, add_by_daemon, edit_here, report_edit, say_what_comes_next
from ..context import Cli
from ..models import Model, known_models, matching, with_id
from ..options import Link, Yes, device_id_from

if TYPE_CHECKING:
    from ...config.config_file import Config


def run(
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
    take_over: Annotated[
        bool, typer.Option("--take-over", help="It is the removed one that had this name.")
    ] = False,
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
    needs_a_channel = chosen["device_is_channel"] and not chosen["write_only"]
    if guided and needs_a_channel and not (device_id or channel):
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
        "link": link.value if link else None,
    }
    added = _add(cli, new, take_over, yes)
    report_edit(cli, added, f"Added {added['instrument']} to {added['config']}.")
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


def _add(cli: Cli, new: dict[str, Any], take_over: bool, yes: bool) -> Edited:
    absent, answered = "", None
    if cli.daemon_is_running():
        try:
            return add_by_daemon(cli, new, take_over, yes)
        except SysexdError as error:
            if error.data.get("reason") != "unlisted":
                raise
            answered = error.data.get("answered")
            if not new["port"].startswith("raw:/"):
                absent = f"There is no port {error.data['port']!r} now. {error.data['hint']}"
    if new["port"].startswith("raw:/") and not Path(new["port"].removeprefix("raw:")).exists():
        absent = f"There is no {new['port'].removeprefix('raw:')} now."

    def append(config: "Config") -> tuple[str, Path]:
        from ...config import editor, new_instrument

        name, table = new_instrument.table_for(new_instrument.NewInstrument(**new), config, None)
        if absent and cli.asks(yes):
            cli.confirm("Add it anyway?")
        if answered:
            # Left to itself, a reload would go by the port, and not by the owner's answer.
            cli.call("instruments.rename", instrument=answered[0], name=answered[1])
        return name, editor.append(config, table)

    if absent:
        output.notes([absent])
    added = edit_here(cli, append)
    if answered:
        name, aside, is_own = answered
        if is_own:
            cli.call("instruments.rename", instrument=aside, name=name, merge=True)
        else:
            added["warnings"].append(f"The history that the name {name!r} had is now {aside!r}.")
    return added
