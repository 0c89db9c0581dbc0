"""The one exception that users see, the warnings beside it, and help with wording both."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .remedies import Remedy, with_advice


@dataclass
class Note:
    """A warning. Like an error, it has a stable `cause` and `remedies` for programs."""

    cause: str
    #: What happened, without advice that suits only one client.
    summary: str
    remedies: list[Remedy] = field(default_factory=list)

    @property
    def message(self) -> str:
        return with_advice(self.summary, self.remedies)


class SysexError(Exception):
    """A failure with a stable `kind`, and a `cause` that tells those of one kind apart.

    `summary` says what happened, and `message` adds the remedies in words.
    """

    def __init__(
        self,
        kind: str,
        summary: str,
        *,
        cause: str = "",
        remedies: Sequence[Remedy] = (),
        **details: Any,
    ) -> None:
        self.kind = kind
        self.cause = cause or kind
        self.summary = summary
        self.remedies = list(remedies)
        self.message = with_advice(summary, remedies)
        self.details = details
        super().__init__(self.message)

    @property
    def note(self) -> Note:
        """Gives this failure as a warning, for work that goes on in spite of it."""
        return Note(self.cause, self.summary, self.remedies)

    @property
    def fields(self) -> dict[str, Any]:
        """Gives everything that clients get besides the message."""
        own = {"kind": self.kind, "cause": self.cause, "summary": self.summary}
        return {**self.details, **own, "remedies": self.remedies}

    def extended(
        self, before: str = "", after: str = "", remedies: Sequence[Remedy] = (), **details: Any
    ) -> "SysexError":
        """Copies this failure, adding what a caller knows about its circumstances."""
        return SysexError(
            self.kind,
            " ".join(filter(None, [before, self.summary, after])),
            cause=self.cause,
            remedies=[*self.remedies, *remedies],
            **self.details | details,
        )


class Mistake(ValueError):
    """A wrong value, which the caller reports with the file or request that it came from."""

    def __init__(self, summary: str, remedies: Sequence[Remedy] = ()) -> None:
        super().__init__(with_advice(summary, remedies))
        self.summary = summary
        self.remedies = list(remedies)

    @classmethod
    def of(cls, error: ValueError | SysexError, before: str = "") -> "Mistake":
        if isinstance(error, Mistake | SysexError):
            return cls(before + error.summary, error.remedies)
        return cls(before + str(error))

    def error(self, kind: str, cause: str) -> SysexError:
        return SysexError(kind, self.summary, cause=cause, remedies=self.remedies)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Gives a sentence that names the nearest valid choice, or lists them when none is near."""
    known = list(choices)
    if nearest := difflib.get_close_matches(word[:100].lower(), known, n=1, cutoff=0.5):
        return f"Did you mean '{nearest[0]}'?"
    if not known:
        return "There are none."
    return f"Choose from: {abridge(known, 24)}."


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def abridge(words: Iterable[str], most: int = 8) -> str:
    """Lists the first `most` words, and says how many more there are."""
    listed = list(words)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
