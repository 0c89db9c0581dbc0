"""Talking to an instrument directly: parameters, memory, messages, detection."""

import sys

from sysex_protocols.former_names import MovedModules

sys.meta_path.append(MovedModules({"sysexd.control.saving": "sysexd.plans.planner"}))
