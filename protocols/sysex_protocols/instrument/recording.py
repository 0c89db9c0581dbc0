"""Recording a dump of unknown length: the reply to a request, or one started from the panel."""

from collections.abc import Callable
from functools import partial
from itertools import accumulate

from ..errors import SysexError
from ..midi.framing import DIN_BYTE_SECONDS, SYSEX
from ..remedies import remedy
from ..sessions.session import CUT, Listen, Notice, Report, Session, clock
from ..values.text import to_hex
from .assembly import Message
from .driver import AnyDriver
from .keep_alive import Heard, KeepAlives

MAX_RECORDING = 16 << 20
MAX_MESSAGES = 500_000
#: Not counting the time that its bytes take on a DIN cable.
LONGEST_RECORDING = 1800
#: Instruments pause inside a dump, so one that may not be whole is listened to for this long.
LINGER = 6.0
_MOST_LEADING_SELECTS = 3
_MOST_HANDSHAKES = 32


class Recorder:
    """Records one instrument's dumps, and remembers its keep-alives from one to the next."""

    def __init__(self, driver: AnyDriver) -> None:
        self._driver = driver
        self._keep_alives = KeepAlives()
        #: The last SysEx that was another model's.
        self.foreign_message: bytes | None = None
        #: The last dump was a handshake, which has an end.
        self.shook_hands = False

    def record(
        self,
        wait: float,
        quiet: float,
        is_whole: Callable[[list[bytes]], bool] = lambda _: False,
        selects: bool = False,
        to: str | None = None,
    ) -> Session[list[bytes]]:
        """Records from the first message within `wait` until `quiet` after a whole dump."""
        began = yield from clock()
        unseen = began.unseen_byte_time * self._driver.longest_message
        linger = max(quiet + unseen, LINGER)
        tape, self.shook_hands = _Tape(), False
        now = next_look = began.now
        while True:
            if tape.last is None:
                end = began.now + wait + unseen
            elif now < tape.last + quiet:
                end = tape.last + quiet
            else:
                end = tape.last + (quiet if is_whole(tape.frames(quiet)) else linger)
            frame = yield Listen(max(0, end - now), patience=linger, selects=selects)
            if frame is None and (tape.last is None or now >= tape.last + quiet):
                return tape.frames(quiet)
            now = (yield from clock()).now
            if frame is None:
                now = max(now, end)
                continue
            if not (yield from self._wanted(frame)):
                continue
            if (handshake := self._driver.accept_offer(frame, to)) is not None:
                self.shook_hands = True
                return [*tape.frames(quiet), *(yield from handshake)]
            yield from self._driver.answer_dump(frame, tape.last_few())
            tape.add(now, frame)
            yield Report(tape.size)
            if tape.last is not None and now >= next_look:
                next_look = now + 1
                if self._keep_alives.learn(tape.heard):
                    tape = yield from self._without_keep_alives(tape)

    def _wanted(self, frame: bytes) -> Session[bool]:
        if frame[0] != SYSEX or frame == CUT:
            return True
        if frame.startswith(self._driver.options.ignore):
            return False
        if not self._driver.owns(frame):
            self.foreign_message = frame
            return False
        if (example := self._keep_alives.example_of(frame)) is not None:
            yield Notice(
                f"Left out {to_hex(example[:24])}, which the instrument sends over and over.",
                cause="chatter",
                remedies=[remedy("ignore-messages")],
            )
        return example is None

    def _without_keep_alives(self, tape: "_Tape") -> Session["_Tape"]:
        clean = _Tape()
        for each in tape.heard:
            if (yield from self._wanted(each.data)):
                clean.add(each.time, each.data)
        return clean


class _Tape:
    def __init__(self) -> None:
        self.heard: list[Heard] = []
        self.size = 0
        #: When the last SysEx came.
        self.last: float | None = None
        self._seen: set[bytes] = set()

    def add(self, time: float, frame: bytes) -> None:
        self.heard.append(Heard(time, frame, frame not in self._seen))
        self._seen.add(frame)
        self.size += len(frame)
        if frame[0] == SYSEX:
            self.last = time
        elif self.last is None:
            # The player may step through many sounds before starting the dump.
            del self.heard[:-_MOST_LEADING_SELECTS]
            return
        if self.size > MAX_RECORDING or len(self.heard) > MAX_MESSAGES:
            raise SysexError(
                "too-large",
                f"The dump passed {MAX_RECORDING >> 20} MiB or {MAX_MESSAGES} messages. Check for "
                "a MIDI loop.",
                cause="dump-too-large",
            )
        if time - self.heard[0].time > LONGEST_RECORDING + self.size * DIN_BYTE_SECONDS:
            raise SysexError(
                "too-large",
                f"Messages such as {to_hex(frame[:12])} kept coming for "
                f"{LONGEST_RECORDING // 60} minutes.",
                cause="endless-dump",
                remedies=[remedy("ignore-messages")],
            )

    def last_few(self) -> list[Message]:
        return [Message(each.data, 0) for each in self.heard[-8:]]

    def frames(self, quiet: float) -> list[bytes]:
        """Gives what was heard, without program changes that came after the dump was over."""
        if self.last is None:
            return []
        return [each.data for each in self.heard if each.time <= self.last + quiet]


def record(
    driver: AnyDriver, wait: float, quiet: float, to: str | None = None
) -> Session[list[Message]]:
    """Records a dump that the player starts from the instrument's panel."""
    yield Report(waiting="start the dump on the instrument's panel")
    recorder = Recorder(driver)
    take = partial(recorder.record, quiet=quiet, selects=driver.dumps_have_selects, to=to)
    frames = yield from take(wait)
    try:
        # One press may start a handshake for each area.
        for _ in range(_MOST_HANDSHAKES):
            if recorder.shook_hands:
                frames += yield from take(quiet)
    except SysexError as error:
        yield Notice(error.summary, error.cause, error.remedies)
        frames.append(CUT)
    if frames:
        return list(map(Message, frames, accumulate(map(len, frames), initial=0)))
    cause = "no-dump"
    advice = "Check the cable from its MIDI OUT, and start the dump only once sysexd waits for it."
    if recorder.foreign_message is not None:
        cause = "other-models-dump"
        advice = (
            f"Only another model's messages came, such as {to_hex(recorder.foreign_message[:8])}."
        )
    raise SysexError(
        "timeout",
        f"No dump of the {driver.model.name} arrived within {wait:g} s. {advice}",
        cause=cause,
    )
