"""Saying whose a file is, or some of its messages, when they are not this model's."""

from collections.abc import Sequence

from ..errors import abridge, plural
from ..instrument.assembly import Finding, Findings, Message
from ..instrument.driver import AnyDriver
from ..models.catalog import Catalog
from ..words.decoder import Decoder

# Enough for a few whole items of any model.
_SAMPLE = 2000


def summary(catalog: Catalog, foreign: Sequence[Message]) -> list[Finding]:
    """One finding for each other model, in place of one for each of its messages."""
    decoder = Decoder(catalog)
    by_head: dict[bytes, str] = {}
    by_model: dict[str, list[Message]] = {}
    for message in foreign:
        head = message.data[:5]
        if head not in by_head and len(by_head) < _SAMPLE:
            by_head[head] = decoder.explain(message.data).model or "any instrument"
        by_model.setdefault(by_head.get(head, "other models"), []).append(message)
    return [
        Finding(
            messages[0].offset,
            sum(len(message.data) for message in messages),
            "other-model",
            f"{plural(len(messages), 'message')} for {model}",
        )
        for model, messages in by_model.items()
    ]


def owners(catalog: Catalog, driver: AnyDriver, messages: Sequence[Message]) -> str:
    """The other models that find whole items among these messages, in words."""
    sample = messages[:_SAMPLE]
    fitting = [
        other.model
        for drivers in catalog.families().values()
        for other in drivers
        if other.model.id != driver.model.id
        and other.model.family != "generic"
        and other.assemble(sample, Findings())
    ]
    if not fitting:
        return ""
    return f"a {fitting[0].name} (it fits {abridge((model.id for model in fitting), 4)})"
