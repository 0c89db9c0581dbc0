"""Times as owners type them: `2026-03-01 18:00`, `yesterday`, `3 days ago`."""

import re
from calendar import monthrange
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo

from sysex_protocols.errors import SysexError

_AGO = re.compile(r"(an?|[0-9]{1,6}) ?(second|minute|hour|day|week|month|year)s? ago")
_CLOCK = re.compile(r"(?:^|[ t])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))? ?([ap]m)?$")
_NUMBERS = re.compile(r"([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})")
_DAY_PATTERNS = ("%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y")
_MONTH_PATTERNS = ("%Y-%m", "%B %Y", "%b %Y")
_TICK = timedelta(microseconds=1)


def parse(text: str, now: float, zone: tzinfo | None) -> datetime:
    """Returns the moment that `text` names. A month, a day or a minute means its end.

    If `zone` is None, the process's own time zone is used.
    """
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
        moment = datetime.fromisoformat(words.upper())
        if moment.tzinfo is not None:
            return moment
    return None


def _relative(words: str, now: float, zone: tzinfo | None) -> datetime | None:
    match = _AGO.fullmatch("0 seconds ago" if words == "now" else words)
    if match is None:
        return None
    count = int(match[1]) if match[1].isdigit() else 1
    unit = match[2]
    if unit in ("second", "minute", "hour"):
        return datetime.fromtimestamp(now - timedelta(**{f"{unit}s": count}).total_seconds(), zone)
    local = datetime.fromtimestamp(now, zone)
    if unit in ("day", "week"):
        return local - timedelta(**{f"{unit}s": count})
    months_ago = 12 * count if unit == "year" else count
    year, month_from_zero = divmod(12 * local.year + local.month - 1 - months_ago, 12)
    month = month_from_zero + 1
    return local.replace(year, month, min(local.day, _days_in(year, month)))


def _days_in(year: int, month: int) -> int:
    return monthrange(year, month)[1]


def _local(words: str, today: date) -> datetime:
    if (clock := _CLOCK.search(words)) is None:
        return datetime.combine(_day(words, today), time.max).replace(fold=1)
    hour, minute, second, half_of_day = int(clock[1]), int(clock[2]), clock[3], clock[4]
    if half_of_day:
        # `time` refuses an hour over 23, which the remainder would hide.
        hour = time(hour).hour % 12
        if half_of_day == "pm":
            hour += 12
    day = _day(words[: clock.start()].removesuffix(" at") or "today", today)
    seconds = timedelta(seconds=float(second)) if second else timedelta(minutes=1) - _TICK
    # In autumn's repeated hour, `fold` chooses the later of the two.
    return (datetime.combine(day, time(hour, minute)) + seconds).replace(fold=1)


def _day(words: str, today: date) -> date:
    if words == "today":
        return today
    if words == "yesterday":
        return today - timedelta(days=1)
    if numbers := _NUMBERS.fullmatch(words):
        return _numeric_date(words, *numbers.groups())
    for pattern in (*_DAY_PATTERNS, *_MONTH_PATTERNS):
        with suppress(ValueError):
            day = datetime.strptime(words, pattern).date()
            return (
                day.replace(day=_days_in(day.year, day.month))
                if pattern in _MONTH_PATTERNS
                else day
            )
    raise ValueError


def _numeric_date(words: str, *fields: str) -> date:
    first, second, third = map(int, fields)
    if len(fields[0]) == 4:
        return date(first, second, third)
    orders = [(third, second, first), (third, first, second)]
    if len(fields[2]) < 4:
        orders.append((first, second, third))
    readings = set()
    for year, month, day in orders:
        with suppress(ValueError):
            readings.add(date(year + 2000 if year < 100 else year, month, day))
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
