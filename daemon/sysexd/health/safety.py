"""The verdict on an instrument: are its sounds safe, why not, and what is to be done."""

from typing import Literal

from sysex_protocols.errors import Note
from sysex_protocols.instrument.access import Access
from sysex_protocols.remedies import Remedy, remedy

from ..engine.core import Core
from ..engine.instrument import Instrument
from ..engine.instrument_state import Hold, is_future

Safety = Literal["safe", "partly", "unsafe"]

_DAY = 86_400


def verdict(
    core: Core, instrument: Instrument, unfinished: list[Note]
) -> tuple[Safety, list[Note]]:
    """Gives the verdict and its reasons, the most pressing first."""
    wipes = [
        hold_note(core, instrument.name, each) for each in instrument.state.holds if each.for_a_wipe
    ]
    # Finishing a put-back is what ends its alarm, so that comes first.
    dangers = unfinished + wipes[:1]
    if (lack := lack_of_backup(core, instrument)) and not (wipes and lack.cause == "overdue"):
        dangers.append(lack)
    gaps = instrument.gaps.notes
    if dangers:
        return "unsafe", dangers + gaps
    return ("partly", gaps) if gaps else ("safe", [])


def is_too_old(core: Core, instrument: Instrument) -> bool:
    state, now = instrument.state, core.clock()
    age = now - (state.last_good or state.first_seen)
    return instrument.driver.access is not Access.NEVER and (
        age > instrument.config.table.overdue_days * _DAY or is_future(state.last_good, now)
    )


def lack_of_backup(core: Core, instrument: Instrument) -> Note | None:
    state, back_up = instrument.state, [how_to_back_up(instrument)]
    if state.last_good is None:
        if instrument.driver.access is Access.NEVER:
            text = "It cannot be read, and there is no backup of what sysexd has sent it."
            return Note("no-backup", text, [remedy("set-only-here"), *back_up])
        return Note("no-backup", "It has no good backup.", back_up)
    if state.last_good_is_damaged:
        return Note(
            "backup-damaged", "Its last backup is damaged.", [*back_up, remedy("check-store")]
        )
    if is_too_old(core, instrument):
        return Note("overdue", overdue_words(core, state.last_good), back_up)
    return None


def overdue_words(core: Core, last_good: float | None) -> str:
    if last_good is None:
        return "Its backup is overdue: there has been none."
    doubt = ", which is in the future, so check the clock" if last_good > core.clock() else ""
    return (
        f"Its backup is overdue: the last good one is from {core.local(last_good):%Y-%m-%d}{doubt}."
    )


def how_to_back_up(instrument: Instrument) -> Remedy:
    from_panel = instrument.driver.access in (Access.PANEL, Access.PANEL_ONLY)
    return remedy("receive-backup" if from_panel else "back-up", instrument=instrument.name)


def hold_note(core: Core, name: str, hold: Hold) -> Note:
    if hold.for_a_wipe:
        text = (
            f"It looks wiped. Snapshot {hold.snapshot}, the last good backup before that, is held."
        )
    else:
        text = f"Snapshot {hold.snapshot} could not be compared with the next backup, and is held."
    date = core.local(hold.checked).isoformat()
    ways = [
        remedy("restore", instrument=name, snapshot=hold.snapshot, date=date),
        remedy("release", instrument=name, snapshot=hold.snapshot),
    ]
    return Note("held", text, ways if hold.for_a_wipe else ways[::-1])
