"""One message, in words."""

import msgspec

from .parameters import Value


class Explanation(msgspec.Struct, kw_only=True):
    #: This is empty for messages that every instrument shares.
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
