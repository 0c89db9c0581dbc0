"""After the install, offers to add the instruments that answer, and says what comes next."""

import grp
import json
import os
import subprocess
import sys
from pathlib import Path

from .commands import attempt, environment, say, works


def offer_instruments(sysexd: Path, upgraded: bool) -> None:
    say("Looking for instruments, with harmless reads.")
    detected = attempt(sysexd, "detect", "--json")
    if detected.returncode:
        say(detected.stderr.strip())
        return
    found = json.loads(detected.stdout)["instruments"]
    new = [each for each in found if each["model"] and not each["instrument"]]
    for each in new:
        say(f"Found {' or '.join(each['candidates'] or [each['model']])} on {each['port']}.")
    if not new:
        say("Nothing new answered." if found or upgraded else "Nothing answered.")
        return
    them = "it" if len(new) == 1 else "them"
    # With nobody to ask, an upgrade leaves out what the owner had left out.
    wanted = _agrees(them) if sys.stdin.isatty() else not upgraded
    if wanted:
        ports = (f"--port={port}" for port in dict.fromkeys(each["port"] for each in new))
        subprocess.run([sysexd, "detect", "--add", *ports], env=environment(), check=False)


def _agrees(them: str) -> bool:
    try:
        return input(f"Back {them} up from now on? [Y/n] ").strip().lower() in ("", "y", "yes")
    except EOFError:
        return False


def say_what_comes_next() -> None:
    steps = {"sysexd status": "says whether each instrument's sounds are safe"}
    user = os.environ.get("SUDO_USER", "root")
    if user != "root" and user not in grp.getgrnam("audio").gr_mem:
        joining = {f"sudo usermod -aG audio {user}": "lets you use sysexd, from your next login"}
        steps = joining | steps
    steps["sysexd detect --add"] = "finds an instrument that you plug in later"
    steps["sysexd add NAME"] = "adds one that cannot be detected"
    steps["sudo sysexd copies FOLDER"] = "keeps copies of the backups on another disk"
    steps["sudo sysexd recover FOLDER"] = "starts again from such copies, or from a mirror"
    if not works("systemctl", "is-enabled", "--quiet", "sysexd-web.service"):
        steps["sudo sysexd install --web 0.0.0.0:8440"] = "starts the page, for your phone"
    say("\nNext:")
    width = max(map(len, steps))
    for command, what in steps.items():
        say(f"  {command:{width}}  {what}")
    if user == "root":
        say("Other users need to be in the `audio` group: usermod -aG audio USER.")
