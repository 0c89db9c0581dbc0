"""What a full backup of a model leaves out, and what a restore of it does not put back."""

from typing import NamedTuple

from ..errors import Note, abridge
from ..remedies import remedy
from .access import Access
from .driver import AnyDriver
from .items import Kind

#: Kinds of these names hold settings on every model.
_SETTINGS = ("globals", "system")
_OTHERWISE = [remedy("keep-otherwise")]


class Gaps(NamedTuple):
    #: In words, as the model file has it.
    left_out: str
    #: The kinds that are in a backup, but that its restore does not write.
    not_restored: list[str]
    #: Those gaps that concern sounds. With any, an instrument is only partly safe.
    notes: list[Note]


def gaps_of(driver: AnyDriver) -> Gaps:
    model, notes = driver.model, []
    kinds = [kind for kind in driver.kinds if kind.default and kind.write != "always"]
    if driver.access is Access.NEVER:
        text = "It cannot be read, so its backup is only a record of what sysexd sent it."
        notes.append(Note("record-only", text, [remedy("set-only-here")]))
    if model.sounds_left_out:
        notes.append(Note("sounds-left-out", f"No backup has {model.sounds_left_out}.", _OTHERWISE))
    sounds = [kind for kind in kinds if kind.name not in (*_SETTINGS, *model.no_sounds)]
    if never := _names(sounds, "never"):
        notes.append(
            Note(
                "sounds-not-writable",
                f"Its backup has {never}, which cannot be put back.",
                _OTHERWISE,
            )
        )
    if unproven := _names(sounds, "on-request", "whole"):
        text = f"Its backup has {unproven}, but writing that is unproven."
        notes.append(Note("sounds-unproven", text, _OTHERWISE))
    return Gaps(model.not_backed_up, [kind.name for kind in kinds], notes)


def _names(kinds: list[Kind], *policies: str) -> str:
    return abridge(f"'{kind.name}'" for kind in kinds if kind.write in policies)
