"""One message, in words."""

from collections.abc import Iterable

import msgspec

from ..instrument.parameters import Value
from ..models.model import Model


class Explanation(msgspec.Struct, kw_only=True):
    #: Empty for messages that every instrument shares.
    model: str = ""
    action: str
    #: The item or block that the message is about.
    subject: str = ""
    values: dict[str, Value] = {}
    detail: str = ""
    problem: str = ""
    #: The problem is its checksum.
    bad_checksum: bool = False

    def __str__(self) -> str:
        shown = [f"{name} = {value}" for name, value in list(self.values.items())[:4]]
        if len(self.values) > 4:
            shown.append(f"and {len(self.values) - 4} more")
        head = " ".join(filter(None, [self.model, self.action, self.subject]))
        tail = ", ".join(filter(None, [*shown, self.detail]))
        problem = f" [{self.problem}]" if self.problem else ""
        return (f"{head}: {tail}" if tail else head) + problem


def checksum_problem(found: int, expected: int) -> str:
    if found == expected:
        return ""
    return f"bad checksum {found:02X}, should be {expected:02X}"


def model_names(models: Iterable[Model]) -> str:
    """Names the models that a message could belong to."""
    listed = list(models)
    if len(listed) > 3:
        return f"{listed[0].series or listed[0].name} family"
    return " / ".join(model.name for model in listed)
