"""Explains a missing module, group, port or socket."""

import os
import re
from pathlib import Path
from typing import Literal

import msgspec

from sysex_protocols.errors import Note, plural
from sysex_protocols.remedies import Remedy, remedy

from ..config.config_file import Config
from ..engine.port_registry import PortList
from ..health.alarm import missing_program
from ..health.status import Status

LONGEST_LOOK = 3

Verdict = Literal["ok", "note", "problem"]


class Check(msgspec.Struct):
    subject: str
    verdict: Verdict
    message: str
    cause: str = ""
    summary: str = ""
    remedies: list[Remedy] = []

    def __post_init__(self) -> None:
        self.summary = self.summary or self.message

    @classmethod
    def of(cls, subject: str, verdict: Verdict, note: Note) -> "Check":
        return cls(subject, verdict, note.message, note.cause, note.summary, note.remedies)


def midi_checks(listed: PortList, config: Config, root: Path = Path("/")) -> list[Check]:
    used = {instrument.address.backend for instrument in config.instruments.values()} or {"alsa"}
    checks = []
    for system in listed.systems:
        count = sum(port.backend == system.backend for port in listed.ports)
        if system.available:
            checks.append(Check(system.backend, "ok", f"{plural(count, 'port')}."))
        else:
            verdict: Verdict = "problem" if system.backend in used else "note"
            note = system.note or Note(f"port-{system.reason}", system.problem)
            checks.append(Check.of(system.backend, verdict, note))
    devices = sorted((root / "dev/snd").glob("midiC*D*"))
    sequencer_works = any(each.backend == "alsa" and each.available for each in listed.systems)
    if devices and sequencer_works and not _has_card_clients(root, listed):
        effect = "gives it one; list that module in /etc/modules-load.d/ too"
        note = Note(
            "no-midi-module",
            f"{devices[0].name} is plugged in but has no ALSA port.",
            [remedy("shell", command="sudo modprobe snd_seq_midi", effect=effect)],
        )
        checks.append(Check.of("module", "problem", note))
    if denied := [device.name for device in devices if not os.access(device, os.R_OK | os.W_OK)]:
        joining = remedy("join-group", group="audio")
        note = Note("port-denied", f"No permission to open {denied[0]}.", [joining])
        checks.append(Check.of("group", "problem" if "raw" in used else "note", note))
    return checks


def _has_card_clients(root: Path, listed: PortList) -> bool:
    """Tells whether a sound card has an ALSA port. A sandbox may hide /proc/asound."""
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
        note = Note("no-alarm", "None is set, so nobody is told when backups stop.")
        return [Check.of("on_problem", "note", note)]
    if problem := missing_program(config.on_problem):
        return [Check.of("on_problem", "problem", problem)]
    note = Note("alarm-untested", "Its program is there.", [remedy("test-alarm")])
    return [Check.of("on_problem", "ok", note)]


HOOK_HANGS = Check.of(
    "on_problem",
    "problem",
    Note("alarm-stalled", "The disk that its program is on does not answer."),
)


def daemon_checks(status: Status) -> list[Check]:
    checks = [
        Check(
            need.instrument or need.kind,
            "problem",
            need.message,
            need.cause,
            need.summary,
            need.remedies,
        )
        for need in status.needs
    ]
    checks += [
        Check(subject, "ok", path)
        for subject, path, problem in (
            ("config", status.config, status.config_problem),
            ("store", status.store, status.store_problem),
        )
        if not problem
    ]
    if not status.instruments:
        note = Note("no-instruments", "None is configured.", [remedy("add-instrument")])
        checks.append(Check.of("instruments", "note", note))
    for each in status.instruments:
        needs = {need.kind for need in status.needs if need.instrument == each.name}
        # Those needs give the reason themselves.
        told = needs & {"overdue", "failing"} or each.last_problem == each.mirror_problem
        if each.port_problem and "overdue" not in needs:
            checks.append(
                Check(each.name, "problem", each.port_problem, f"port-{each.port_reason}")
            )
        elif each.last_problem and not told:
            checks.append(Check(each.name, "problem", each.last_problem, "last-backup"))
        elif needs:
            continue
        elif each.presence == "off":
            note = Note(
                "silent",
                "Its port is there, but it does not answer. It may be off.",
                [remedy("try-instrument", instrument=each.name)],
            )
            checks.append(Check.of(each.name, "note", note))
        else:
            checks.append(Check(each.name, "ok", f"{each.presence} at {each.port}"))
    return checks
