"""The one exception that users see, and help with wording it."""

import difflib
from collections.abc import Iterable


class SysexError(Exception):
    """A failure with a stable `kind` for programs and a message that says what to try."""

    def __init__(self, kind: str, message: str, **details: object) -> None:
        super().__init__(message)
        self.kind = kind
        self.message = message
        self.details = details


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest valid choice, or lists them when none is near."""
    known = list(choices)
    if nearest := difflib.get_close_matches(word[:100].lower(), known, n=1, cutoff=0.5):
        return f"Did you mean '{nearest[0]}'?"
    if not known:
        return "There are none."
    return f"Choose from: {abridge(known, 24)}."


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def abridge(words: Iterable[str], most: int = 8) -> str:
    listed = list(words)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
