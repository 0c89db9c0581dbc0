"""Comparing dumps of which nothing is known but their bytes.

A message may name its slot, or only its position in the dump may. So order counts, and a part of a
dump can be checked only where the instrument's own shows a slot number counting up.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..instrument import volatile
from ..midi.framing import SYSEX
from ..values.text import to_hex

_MESSAGE = re.compile(rb"\xf0[\x00-\x7f]*+\xf7|[\x80-\xff][\x00-\x7f]*+")
_LONGEST_HEADER = 16
# Where makers put the device ID or the channel.
_DEVICE_OFFSETS = range(2, 7)
_ANY_DEVICE = 0x7F
# So many steps of one are no accident, even if the requests ask in another order.
_SURE_RUN = 6


def split(dump: bytes) -> list[bytes]:
    return _MESSAGE.findall(dump)


class _Sound(NamedTuple):
    #: The selects that came last before it.
    chosen_by: bytes
    data: bytes


class Verdict(NamedTuple):
    #: None if what was read cannot tell.
    holds: bool | None
    reason: str = ""


def _sounds(dump: bytes, selects: Collection[bytes]) -> list[_Sound]:
    sounds = []
    chosen_by, after_select = b"", False
    for message in split(dump):
        if message[0] != SYSEX or message in selects:
            chosen_by = chosen_by + message if after_select else message
            after_select = True
        else:
            sounds.append(_Sound(chosen_by, message))
            after_select = False
    return sounds


def _by_length(sounds: Sequence[_Sound]) -> dict[int, list[_Sound]]:
    groups: dict[int, list[_Sound]] = {}
    for sound in sounds:
        groups.setdefault(len(sound.data), []).append(sound)
    return groups


def judge(wanted: bytes, found: bytes, before: bytes, selects: Collection[bytes]) -> Verdict:
    """Whether an instrument that dumps `found` holds what sending `wanted` would put there."""
    if wanted == found:
        return Verdict(True)
    ours, theirs = _sounds(wanted, selects), _sounds(found, selects)
    present = _by_length(theirs)
    verdicts = [
        _judge_kind(sounds, present.get(length, [])) for length, sounds in _by_length(ours).items()
    ]
    # What looks like a slot number may be data. Only a write that the instrument sorted proves it.
    sorted_by_instrument = not set(split(found)) <= set(split(before))
    if not sorted_by_instrument and not _in_the_same_order(ours, theirs):
        verdicts.append(Verdict(None, "its messages come back in another order"))
    return _worst(verdicts)


def _in_the_same_order(ours: list[_Sound], theirs: list[_Sound]) -> bool:
    present = {sound.data for sound in theirs}
    rest = (sound.data for sound in theirs)
    return all(sound.data in rest for sound in ours if sound.data in present)


def _worst(verdicts: Iterable[Verdict]) -> Verdict:
    order = (False, None, True)
    return min(verdicts, key=lambda each: order.index(each.holds), default=Verdict(True))


def _judge_kind(wanted: list[_Sound], found: list[_Sound]) -> Verdict:
    """Does what `judge` does, for messages that all have one length."""
    if not found:
        return _unasked(wanted[0])
    if wanted == found:
        return Verdict(True)
    ours, theirs = ([sound.data for sound in sounds] for sounds in (wanted, found))
    header = _header_length(theirs)
    if header or len({sound.chosen_by for sound in found} - {b""}) == len(found):
        return _worst(_judge_by_address(wanted, found, header))
    if len(ours) != len(theirs):
        return Verdict(None, "its messages name no slot, and the requests bring another number")
    chosen = [sound.chosen_by for sound in wanted]
    in_slot_order = len(chosen) > 1 and chosen == sorted(chosen)
    if chosen != [sound.chosen_by for sound in found] and not in_slot_order:
        return Verdict(None, "the requests do not show where its program changes put it")
    if ours != theirs and Counter(ours) == Counter(theirs):
        return Verdict(False, "its messages came back in another order")
    return _worst(map(_judge_pair, ours, theirs))


def _header_length(messages: list[bytes]) -> int:
    """Gives the length up to a byte that counts up from message to message, or else 0."""
    for length in range(3, min(_LONGEST_HEADER, len(messages[0]) - 1)):
        heads = [message[:length] for message in messages]
        if len(set(heads)) == len(heads) > 1:
            steps = [
                sum(b - a for a, b in zip(one, following, strict=True))
                for one, following in pairwise(heads)
            ]
            counts_up = heads == sorted(heads) or steps.count(1) >= _SURE_RUN
            # Blank slots leave gaps, and each bank starts again.
            return length if counts_up and steps.count(1) * 2 >= len(steps) else 0
    return 0


def _judge_by_address(wanted: list[_Sound], found: list[_Sound], header: int) -> Iterator[Verdict]:
    selected = bool(found[0].chosen_by)
    slots = {(sound.chosen_by, sound.data[:header]): sound.data for sound in found}
    # Of two messages for one slot, the later stays.
    ours = {(sound.chosen_by if selected else b"", sound.data[:header]): sound for sound in wanted}
    for (chosen_by, head), sound in ours.items():
        theirs = slots.get((chosen_by, head))
        for at in _DEVICE_OFFSETS:
            if theirs is not None or at >= header - 1:
                break
            with_their_device = head[:at] + found[0].data[at : at + 1] + head[at + 1 :]
            candidate = slots.get((chosen_by, with_their_device))
            # Just before the slot, 7F is more often an edit buffer's bank than "any device".
            broadcast = head[at] == _ANY_DEVICE and at < header - 2
            if candidate and (broadcast or _judge_pair(sound.data, candidate).holds is None):
                theirs = candidate
        yield _unasked(sound) if theirs is None else _judge_pair(sound.data, theirs)


def _judge_pair(wanted: bytes, found: bytes) -> Verdict:
    if wanted == found:
        return Verdict(True)
    first, *rest = volatile.differing_offsets([wanted, found])
    difference = volatile.describe_difference(wanted, found)
    detail = f"in the message {to_hex(wanted[:6])} ..., {difference}"
    # The checksum may take the device ID in.
    if first in _DEVICE_OFFSETS and rest in ([], [len(wanted) - 2]):
        return Verdict(None, f"{detail}; all else is the same, so that may be the device ID")
    return Verdict(False, detail)


def _unasked(sound: _Sound) -> Verdict:
    return Verdict(None, f"nothing that the requests bring is like {to_hex(sound.data[:6])} ...")


def stands_for(new: bytes, old: bytes) -> bool:
    """Whether a new dump covers an old one.

    It does if it is much longer, or about as long and in messages that begin as the old ones did.
    """
    if len(new) >= 2 * len(old):
        return True
    groups = _by_length(_sounds(old, ()))
    main_size = max(groups, key=lambda size: size * len(groups[size]))
    chief = [each.data for each in groups[main_size]]
    longest_head = 4 if len(chief) == 1 else 6
    first_difference = volatile.differing_offsets(chief)[:1]
    head = chief[0][: min([longest_head, *first_difference])]
    alike = sum(len(message) for message in split(new) if message.startswith(head))
    return len(new) >= 0.9 * len(old) and alike >= 0.9 * sum(map(len, chief))


def wavering(dumps: Sequence[bytes]) -> list[str]:
    """Gives `volatile` rules, by message head, for the few bytes in which dumps differ."""
    readings = [split(dump) for dump in dumps]
    if len({tuple(map(len, messages)) for messages in readings}) > 1:
        return []
    moving = [
        (versions[0], offsets)
        for versions in zip(*readings, strict=True)
        if (offsets := volatile.differing_offsets(versions))
    ]
    if any(len(offsets) > min(volatile.MOST_NAMED, len(data) / 2) for data, offsets in moving):
        return []
    still = set(readings[0]) - {data for data, _ in moving}
    rules: dict[bytes, set[int]] = {}
    for data, offsets in moving:
        longest = min(offsets[0], _LONGEST_HEADER)
        heads = (data[:length] for length in range(min(3, longest), longest))
        own = (head for head in heads if not any(other.startswith(head) for other in still))
        rules.setdefault(next(own, data[:longest]), set()).update(offsets)
    return [f"{to_hex(head)} @ {volatile.spell(offsets)}" for head, offsets in rules.items()]
