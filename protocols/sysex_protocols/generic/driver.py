"""A generic instrument as a list of one item."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

from ..errors import SysexError
from ..instrument import volatile
from ..instrument.agreement import agreed_item
from ..instrument.assembly import Findings, Message
from ..instrument.capabilities import Items
from ..instrument.comparison import Sounds
from ..instrument.items import Entry, Item, Kind, Mode
from ..instrument.model import Model, Options
from ..instrument.transfer import Transfer
from ..midi.framing import SYSEX, is_message, is_select
from ..remedies import Remedy, remedy
from ..sessions.session import Notice, Send, Session, send_all
from ..values.text import to_hex
from . import comparison
from .comparison import split
from .requests import Asker

DUMP = "dump"
#: In a dump's form: each request that was not answered, and how many messages came before it.
SILENT = "silent"
# Parameter changes and commands are no longer than this.
_LONGEST_COMMAND = 12
_UNIVERSAL = (0x7E, 0x7F)
# With more, finding out by asking for each that the instrument is off would take minutes.
_FEW_REQUESTS = 4


class GenericDriver(Items[Model]):
    model_type = Model
    probe_is_cheap = False
    dumps_have_selects = True

    def __init__(self, model: Model, options: Options) -> None:
        super().__init__(model, options)
        self.longest_message = options.longest_message
        self._asker = Asker(self)

    @cached_property
    def kinds(self) -> Sequence[Kind]:
        return [Kind(DUMP, None, readable=bool(self._asker.requests))]

    @property
    def sounds(self) -> Sounds:
        return _DumpSounds(self)

    def start_transfer(self) -> "GenericTransfer":
        return GenericTransfer(self, self._asker)

    def probe(self) -> Session[bool]:
        return self._asker.anyone_there(thoroughly=False)

    def identify(self) -> Session[None]:
        many = len(self._asker.requests) > _FEW_REQUESTS
        if many and not (yield from self._asker.anyone_there(thoroughly=True)):
            raise self.silence("any request")

    @property
    def _silence_remedies(self) -> list[Remedy]:
        return [remedy("check-config", key="requests")]

    def validate(self, item: Item) -> None:
        self.kind(item.id)
        messages = split(item.data)
        if sum(map(len, messages)) != len(item.data) or not all(
            is_message(each) and (each[0] == SYSEX or is_select(each)) for each in messages
        ):
            raise SysexError(
                "invalid-item",
                f"{item.id} is not a series of whole SysEx messages.",
                cause="not-messages",
            )

    def steady(self, item: Item) -> Item:
        if not self.options.volatile:
            return item
        data = volatile.masked(item.data, self.volatile_bytes.get(item.id, []), keep_status=True)
        by_head = [
            (rule.where, rule) for rule in self.options.volatile if isinstance(rule.where, bytes)
        ]
        messages = []
        for message in split(data):
            rules = [rule for head, rule in by_head if message.startswith(head)]
            messages.append(volatile.masked(message, rules, keep_status=True))
        return replace(item, data=b"".join(messages))

    def wavering(self, readings: Sequence[Item]) -> list[str]:
        return comparison.wavering([each.data for each in readings])

    def _judge(self, wanted: Item, found: Item, before: Item | None = None) -> comparison.Verdict:
        ours, theirs, earlier = (
            self.steady(each).data for each in (wanted, found, before or found)
        )
        return comparison.judge(ours, theirs, earlier, self.options.selects)

    def matches(self, wanted: Item, found: Item, before: Item | None = None) -> bool | None:
        return self._judge(wanted, found, before).holds

    def difference(self, wanted: Item, found: Item) -> str:
        return self._judge(wanted, found).reason

    def touched_by(self, messages: Sequence[bytes]) -> set[str]:
        may_be_sounds = any(
            len(each) > _LONGEST_COMMAND
            and each[1] not in _UNIVERSAL
            and each not in self.options.requests
            for each in messages
        )
        return {DUMP} if may_be_sounds else set()

    def messages(self, items: Sequence[Item]) -> list[Send]:
        return [Send(message, self.gap) for item in items for message in split(item.data)]

    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        requests = {request.message for request in self._asker.requests}
        kept = []
        for message in messages:
            if message.data in requests:
                findings.reject(message, "request", "a request, not data")
            elif message.data.startswith(self.options.ignore):
                findings.note(message, "stray", "a message that the config says to ignore")
            else:
                kept.append(message.data)
        return [Item(DUMP, b"".join(kept))] if any(each[0] == SYSEX for each in kept) else []


class GenericTransfer(Transfer[GenericDriver]):
    def __init__(self, driver: GenericDriver, asker: Asker) -> None:
        super().__init__(driver)
        self._asker = asker

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        # Nothing is known of its checksums or its length, so only a second read can vouch for it.
        item = yield from agreed_item(self.driver, partial(self._fetch, entry.id), entry.id)
        if item and (silent := [to_hex(request) for _, request in _silent_requests(item)]):
            more = f" and {len(silent) - 3} more" if len(silent) > 3 else ""
            yield Notice(
                f"No reply came to {'; '.join(silent[:3])}{more}. That is recorded as a blank "
                "slot.",
                cause="unanswered-request",
                remedies=[remedy("allow-time", key="timeout_ms"), remedy("declare-select")],
            )
        return item

    def _fetch(self, item_id: str) -> Session[Item | None]:
        replies = yield from self._asker.everything()
        if not any(replies):
            raise self.driver.silence("any request" if len(replies) > 1 else "the request")
        messages: list[bytes] = []
        silent = []
        for request, reply in zip(self._asker.requests, replies, strict=True):
            messages += reply
            if not reply:
                silent.append(
                    f"{len(messages)}:{b''.join(request.selects).hex()}{request.message.hex()}"
                )
        return Item(item_id, b"".join(messages), {SILENT: ",".join(silent)} if silent else {})

    def write(self, item: Item, previous: Item | None, mode: Mode, gap: float) -> Session[None]:
        messages = split(item.data)
        # What went unanswered may have chosen the bank. If it was a request, it does no harm.
        for position, request in reversed(_silent_requests(item)):
            if position < len(messages) and set(split(request)) <= set(
                self.driver.options.requests
            ):
                messages[position:position] = split(request)
        return send_all(Send(message, gap) for message in messages)


class _DumpSounds(Sounds):
    """Each SysEx in a dump may be a sound of its own."""

    def holds_more(self, found: Item, wanted: Item) -> bool:
        return len(split(found.data)) > len(split(wanted.data))

    def parts(self, item: Item) -> list[bytes]:
        messages = split(self._driver.steady(item).data)
        return [
            each
            for each in messages
            if each[0] == SYSEX and each not in self._driver.options.selects
        ]

    def stands_for(self, new: Item, old: Item) -> bool:
        return comparison.stands_for(new.data, old.data)


def _silent_requests(item: Item) -> list[tuple[int, bytes]]:
    entries = (entry.partition(":") for entry in item.form.get(SILENT, "").split(",") if entry)
    return [(int(position), bytes.fromhex(request)) for position, _, request in entries]
