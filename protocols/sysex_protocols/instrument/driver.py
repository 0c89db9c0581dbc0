"""What every family's driver has. What more it can do, it declares in `capabilities`."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar

from ..errors import Note, SysexError, abridge
from ..remedies import Remedy, remedy
from ..values.explanation import Explanation
from ..values.parameters import Parameter, Value
from .comparison import Comparing
from .files import Files
from .items import Item, Kind, Mode, compact
from .model import Model, Options

M = TypeVar("M", bound=Model)
C = TypeVar("C", bound="AnyDriver")


class Driver(Files, Comparing, Generic[M]):
    """One configured instrument. Methods that return a `Session` talk to it."""

    model_type: ClassVar[type[Model]]
    #: The bulk modes that it offers; the first is the default.
    modes: tuple[Mode, ...] = ("one-way",)
    #: A full backup is the record of what was sent, since nothing can be read.
    write_only: ClassVar[bool] = False
    #: False until `identify` has asked the instrument how many slots it has.
    kinds_are_known = True

    def __init__(self, model: M, options: Options) -> None:
        self.model = model
        self.options = options
        self.device_id = model.device_id if options.device_id is None else options.device_id
        self.gap = (model.gap_ms if options.gap_ms is None else options.gap_ms) / 1000

    @property
    def offers(self) -> list[str]:
        """The names of its capabilities."""
        names = {vars(each)["offer"] for each in type(self).__mro__ if "offer" in vars(each)}
        return sorted(names if self.can_answer else names - {"items", "detection"})

    def require(self, capability: type[C]) -> C:
        if isinstance(self, capability):
            return self
        facts = vars(capability)
        raise SysexError(
            "unsupported",
            f"The {self.model.name} {facts['lack']}.",
            cause=f"no-{facts['offer']}",
            remedies=facts.get("lack_remedies", ()),
        )

    @property
    def can_erase(self) -> bool:
        return "erase" in self.offers

    @property
    def unattended(self) -> bool:
        """Whether a full backup needs nobody at the panel, and disturbs nobody who is."""
        kinds = [kind for kind in self.kinds if kind.default]
        return self.write_only or all(kind.readable and not kind.disturbs for kind in kinds)

    def answers_to(self, device_id: int) -> bool:
        return self.device_id in (device_id, self.model.broadcast)

    def timeout(self, usual: float) -> float:
        return usual if self.options.timeout_ms is None else self.options.timeout_ms / 1000

    def check_model_file(self) -> None:
        """Raises ValueError for a mistake that the file's types alone do not show."""
        names = [kind.name for kind in self.kinds]
        if not names or len(set(names)) < len(names):
            raise ValueError("it must have at least one kind of item, each with its own name")
        if not all(name == name.lower() for name in self.parameters):
            raise ValueError("parameter names must be in lower case")

    def kind(self, item_id: str) -> Kind:
        for kind in self.kinds:
            if kind.holds(item_id):
                return kind
        raise SysexError("unknown-item", f"The {self.model.name} has no {item_id}.")

    @property
    def can_answer(self) -> bool:
        """Whether `probe` tells an instrument that is on from one that is off."""
        return not self.write_only

    @abstractmethod
    def validate(self, item: Item) -> None:
        """Fails unless writing this item sends only data, inside this model's map."""

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return {}

    def values(self, item: Item) -> dict[str, Value]:
        """The named parameters that this item holds."""
        return {}

    @classmethod
    def explain(cls, frame: bytes, drivers: Sequence[Self]) -> Explanation | None:
        """Words for a frame of this family; `drivers` are its candidate models."""
        return None

    @property
    def silence_causes(self) -> str:
        return "Check that it is switched on, and both cables."

    @property
    def silence_remedies(self) -> list[Remedy]:
        return []

    @property
    def panel_advice(self) -> str:
        setup = self.model.guide.setup
        return f"On its panel: {setup}." if setup else ""

    def silence(self, what: str) -> SysexError:
        return SysexError(
            "timeout",
            f"The {self.model.name} did not answer {what}. {self.silence_causes}",
            cause="silent",
            remedies=[*self.silence_remedies, remedy("allow-time", key="timeout_ms")],
        )

    def sibling_notes(self, items: Iterable[Item]) -> list[str]:
        return [note.message for note in self.sibling_warnings(items)]

    def sibling_warnings(self, items: Iterable[Item]) -> list[Note]:
        by_format: dict[str, list[str]] = {}
        for item in items:
            by_format.setdefault(self.sibling_format(item), []).append(item.id)
        return [
            Note(
                "sibling-format",
                f"In the {sibling}'s shorter format, which the {self.model.name} takes: "
                f"{abridge(compact(item_ids))}. What that format lacks is neither written nor "
                "compared.",
            )
            for sibling, item_ids in by_format.items()
            if sibling
        ]

    def wrong_model(self, evidence: str) -> SysexError:
        return SysexError(
            "wrong-model",
            f"The instrument on this port is not a {self.model.name}: {evidence}.",
            cause="other-instrument",
            remedies=[remedy("detect"), remedy("check-config", key="model"), remedy("trust-model")],
        )


AnyDriver: TypeAlias = Driver[Any]
