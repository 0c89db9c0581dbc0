"""What a model file amounts to, for listings and for the docs."""

import msgspec

from ..instrument.items import Mode, WritePolicy, compact
from .catalog import make_driver
from .model import Guide, Link, Model


class KindInfo(msgspec.Struct):
    name: str
    items: list[str]
    #: Part of a full backup.
    default: bool
    readable: bool
    write: WritePolicy


class ModelInfo(msgspec.Struct, kw_only=True):
    id: str
    name: str
    family: str
    evidence: str
    source: str
    link: Link
    device_id: int
    modes: list[Mode]
    write_only: bool
    #: What it can do, such as `items`, `parameters` and `memory-read`.
    offers: list[str]
    kinds: list[KindInfo]
    not_backed_up: str
    guide: Guide


def describe(model: Model) -> ModelInfo:
    driver = make_driver(model)
    return ModelInfo(
        id=model.id,
        name=model.name,
        family=model.family,
        evidence=model.evidence,
        source=model.source,
        link=model.link,
        device_id=model.device_id,
        modes=list(driver.modes),
        write_only=driver.write_only,
        offers=driver.offers,
        kinds=[
            KindInfo(kind.name, compact(kind.ids()), kind.default, kind.readable, kind.write)
            for kind in driver.kinds
        ],
        not_backed_up=model.not_backed_up,
        guide=model.guide,
    )
