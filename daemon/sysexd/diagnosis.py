"""Explains a missing module, group, port or socket."""

import os
import re
from pathlib import Path
from typing import Literal

import msgspec

from sysex_protocols.errors import plural

from .config import Config
from .engine.switchboard import PortList
from .status import Status
from .unattended.alarm import missing_program

LONGEST_LOOK = 3
_SILENT = "Its port is there, but it does not answer. It may be off; `sysexd doctor NAME` tries it."


class Check(msgspec.Struct):
    subject: str
    verdict: Literal["ok", "note", "problem"]
    message: str


def midi_checks(listed: PortList, config: Config, root: Path = Path("/")) -> list[Check]:
    used = {instrument.address.backend for instrument in config.instruments.values()} or {"alsa"}
    checks = []
    for system in listed.systems:
        count = sum(port.backend == system.backend for port in listed.ports)
        if system.available:
            checks.append(Check(system.backend, "ok", f"{plural(count, 'port')}."))
        else:
            verdict: Literal["note", "problem"] = "problem" if system.backend in used else "note"
            checks.append(Check(system.backend, verdict, system.problem))
    devices = sorted((root / "dev/snd").glob("midiC*D*"))
    sequencer_works = any(each.backend == "alsa" and each.available for each in listed.systems)
    if devices and sequencer_works and not _has_card_clients(root, listed):
        checks.append(
            Check(
                "module",
                "problem",
                f"{devices[0].name} is plugged in but has no ALSA port. Run `sudo modprobe "
                "snd_seq_midi`, and list that module in /etc/modules-load.d/.",
            )
        )
    if denied := [device.name for device in devices if not os.access(device, os.R_OK | os.W_OK)]:
        message = f"No permission to open {denied[0]}. Add the daemon's user to the `audio` group."
        checks.append(Check("group", "problem" if "raw" in used else "note", message))
    return checks


def _has_card_clients(root: Path, listed: PortList) -> bool:
    """A sandboxed service may not see /proc/asound, so the port list is the fallback."""
    try:
        clients = (root / "proc/asound/seq/clients").read_text(errors="replace")
    except OSError:
        return any(
            each.backend == "alsa" and "Midi Through" not in each.port for each in listed.ports
        )
    # The kernel numbers the clients of sound cards from 16 to 127.
    return any(16 <= int(number) < 128 for number in re.findall(r"^Client +(\d+)", clients, re.M))


def hook_checks(config: Config) -> list[Check]:
    if not config.on_problem:
        return [Check("on_problem", "note", "None is set, so nobody is told when backups stop.")]
    if problem := missing_program(config.on_problem):
        return [Check("on_problem", "problem", problem)]
    return [Check("on_problem", "ok", "Its program is there. `--test-alarm` runs it.")]


HOOK_HANGS = Check("on_problem", "problem", "The disk that its program is on does not answer.")


def daemon_checks(status: Status) -> list[Check]:
    checks = [Check(need.instrument or need.kind, "problem", need.message) for need in status.needs]
    troubled = {check.subject for check in checks}
    checks += [
        Check(subject, "ok", path)
        for subject, path, problem in (
            ("config", status.config, status.config_problem),
            ("store", status.store, status.store_problem),
        )
        if not problem
    ]
    if not status.instruments:
        checks.append(
            Check("instruments", "note", "None is configured. Run `sysexd detect --add`.")
        )
    for each in status.instruments:
        problem = each.port_problem or each.last_problem
        if problem and not any(problem in check.message for check in checks):
            checks.append(Check(each.name, "problem", problem))
        elif each.name in troubled:
            continue
        elif each.presence == "off":
            checks.append(Check(each.name, "note", _SILENT))
        else:
            checks.append(Check(each.name, "ok", f"{each.presence} at {each.port}"))
    return checks
