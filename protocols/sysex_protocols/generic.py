"""Any other instrument: one item, `dump`, which is whatever it sends."""

from collections.abc import Sequence
from functools import cached_property, partial

from .assembly import Findings, Message
from .driver import Driver
from .errors import SysexError
from .framing import END, SYSEX, is_message
from .items import Entry, Item, Kind, Mode
from .model import Model
from .session import ATTEMPTS, CUT, Flush, Listen, Report, Send, Session, agreed

DUMP = "dump"
FIRST_REPLY_TIMEOUT = 2.0
MAX_DUMP = 16 << 20


def _split(dump: bytes) -> list[bytes]:
    return [body + bytes([END]) for body in dump.split(bytes([END]))[:-1]]


class GenericDriver(Driver[Model]):
    model_type = Model
    probe_is_cheap = False

    @cached_property
    def kinds(self) -> Sequence[Kind]:
        return [Kind(DUMP, None, readable=bool(self.options.requests))]

    @property
    def can_answer(self) -> bool:
        return bool(self.options.requests)

    def probe(self) -> Session[bool]:
        return bool((yield from self._record(self.options.requests[0])))

    @property
    def silence_causes(self) -> str:
        return "Check that it is switched on, both cables, and `requests` in the config."

    def read(self, entry: Entry, mode: Mode) -> Session[Item | None]:
        # Nothing is known of its checksums or its length, so only a second read can vouch for it.
        return agreed(partial(self._fetch, entry.id), "the dump")

    def _fetch(self, item_id: str) -> Session[Item | None]:
        frames: list[bytes] = []
        for number, request in enumerate(self.options.requests, 1):
            for _ in range(ATTEMPTS):
                reply = yield from self._record(request)
                if reply and CUT not in reply:
                    break
            else:
                if reply:
                    raise SysexError("corrupt", "The reply kept being cut off. Check the cable.")
                raise self.silence(f"request {number}")
            frames += reply
        return Item(item_id, b"".join(frames))

    def _record(self, request: bytes) -> Session[list[bytes]]:
        frames = []
        size = 0
        quiet = self.options.quiet_ms / 1000
        yield Flush()
        yield Send(request, self.gap, request=True)
        frame = yield Listen(max(quiet, FIRST_REPLY_TIMEOUT), patient=True)
        while frame is not None:
            frames.append(frame)
            size += len(frame)
            if size > MAX_DUMP:
                raise SysexError(
                    "too-large", f"The reply passed {MAX_DUMP >> 20} MiB. Check for a MIDI loop."
                )
            yield Report(size)
            frame = yield Listen(quiet, patient=True)
        return frames

    def validate(self, item: Item) -> None:
        self.kind(item.id)
        frames = _split(item.data)
        if b"".join(frames) != item.data or not all(
            frame[0] == SYSEX and is_message(frame) for frame in frames
        ):
            raise SysexError("invalid-item", f"{item.id} is not a series of whole SysEx messages.")

    def matches(self, wanted: Item, found: Item) -> bool:
        # A file may hold one sound of the many that the requests bring.
        return set(_split(wanted.data)) <= set(_split(found.data))

    def messages(self, items: Sequence[Item]) -> list[Send]:
        return [Send(frame, self.gap) for item in items for frame in _split(item.data)]

    def assemble(self, messages: Sequence[Message], findings: Findings) -> list[Item]:
        dump = bytearray()
        for message in messages:
            if message.data in self.options.requests:
                findings.reject(message, "request", "a request, not data")
            else:
                dump += message.data
        return [Item(DUMP, bytes(dump))] if dump else []
