"""Times as owners type them: `2026-03-01 18:00`, `yesterday`, `3 days ago`."""

import re
from calendar import monthrange
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo

from sysex_protocols.errors import SysexError

_AGO = re.compile(r"(an?|[0-9]{1,6}) ?(second|minute|hour|day|week|month|year)s? ago")
_CLOCK = re.compile(r"(?:^|[ t])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))? ?([ap]m)?$")
_NUMBERS = re.compile(r"([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})")
_WITH_WORDS = ("%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y")
_MONTHS = ("%Y-%m", "%B %Y", "%b %Y")
_TICK = timedelta(microseconds=1)


def parse(text: str, now: float, zone: tzinfo | None) -> datetime:
    """A month, a day or a minute means its end. Without a zone, it is the process's own."""
    words = " ".join(text.lower().replace(",", " ").split())
    try:
        moment = _absolute(words) or _relative(words, now, zone)
        moment = moment or _local(words, datetime.fromtimestamp(now, zone).date())
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
        return moment.astimezone(zone)
    except (ValueError, OverflowError, OSError):
        raise SysexError(
            "invalid-value",
            f"{text[:60]!r} is no time that sysexd knows. Write 2026-03-01, '2026-03-01 18:00', "
            "yesterday or '3 days ago'.",
            cause="not-a-time",
        ) from None


def _absolute(words: str) -> datetime | None:
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(words.upper())).tzinfo is not None:
            return moment
    return None


def _relative(words: str, now: float, zone: tzinfo | None) -> datetime | None:
    match = _AGO.fullmatch("0 seconds ago" if words == "now" else words)
    if match is None:
        return None
    count, unit = int(match[1]) if match[1].isdigit() else 1, match[2]
    if unit in ("second", "minute", "hour"):
        return datetime.fromtimestamp(now - timedelta(**{f"{unit}s": count}).total_seconds(), zone)
    local = datetime.fromtimestamp(now, zone)
    if unit in ("day", "week"):
        return local - timedelta(**{f"{unit}s": count})
    year, month = divmod(
        12 * local.year + local.month - 1 - count * (12 if unit == "year" else 1), 12
    )
    return local.replace(year, month + 1, min(local.day, monthrange(year, month + 1)[1]))


def _local(words: str, today: date) -> datetime:
    if (clock := _CLOCK.search(words)) is None:
        return datetime.combine(_day(words, today), time.max).replace(fold=1)
    hour = int(clock[1])
    if clock[4]:
        hour = time(hour).hour % 12 + 12 * (clock[4] == "pm")
    day = _day(words[: clock.start()].removesuffix(" at") or "today", today)
    seconds = timedelta(seconds=float(clock[3])) if clock[3] else timedelta(minutes=1) - _TICK
    # In autumn's repeated hour, the later one.
    return (datetime.combine(day, time(hour, int(clock[2]))) + seconds).replace(fold=1)


def _day(words: str, today: date) -> date:
    if words in ("today", "yesterday"):
        return today - timedelta(days=words == "yesterday")
    if numbers := _NUMBERS.fullmatch(words):
        return _numbered(words, *numbers.groups())
    for form in (*_WITH_WORDS, *_MONTHS):
        with suppress(ValueError):
            day = datetime.strptime(words, form).date()
            return day.replace(day=monthrange(day.year, day.month)[1]) if form in _MONTHS else day
    raise ValueError


def _numbered(words: str, *fields: str) -> date:
    first, second, third = map(int, fields)
    if len(fields[0]) == 4:
        return date(first, second, third)
    orders = [(third, second, first), (third, first, second)]
    orders += [(first, second, third)] * (len(fields[2]) < 4)
    readings = set()
    for year, month, day in orders:
        with suppress(ValueError):
            readings.add(date(year + 2000 * (year < 100), month, day))
    if len(readings) > 1:
        choices = " or ".join(f"{day.day} {day:%B %Y}" for day in sorted(readings, reverse=True))
        raise SysexError(
            "invalid-value",
            f"{words!r} is ambiguous, since countries order day, month and year differently: it "
            f"could be {choices}. Write the year first and in full, as in {max(readings)}.",
            cause="ambiguous-date",
        )
    [only] = readings
    return only
