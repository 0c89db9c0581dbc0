"""Backup, diff and retention, written once against items. No maker is known here."""

import sys

from sysex_protocols.former_names import MovedModules

_NEW_NAMES = {
    "sysexd.backup.blind": "sysexd.backup.now",
    "sysexd.backup.goal": "sysexd.plans.goal",
    "sysexd.backup.restore": "sysexd.plans.restoring",
    "sysexd.backup.settings": "sysexd.plans.sender",
    "sysexd.backup.undo": "sysexd.plans.undoing",
    "sysexd.backup.writing": "sysexd.plans.writer",
}
sys.meta_path.append(MovedModules(_NEW_NAMES))
