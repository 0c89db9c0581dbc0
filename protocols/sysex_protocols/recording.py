"""Recording a dump that the player starts from the instrument's panel."""

from .assembly import Message
from .driver import AnyDriver
from .errors import SysexError
from .session import Listen, Report, Session

MAX_RECORDING = 16 << 20


def record(driver: AnyDriver, wait: float, quiet: float) -> Session[list[Message]]:
    """Everything from the first SysEx until the instrument has been quiet for a while."""
    heard: list[Message] = []
    size = 0
    yield Report(waiting="start the dump on the instrument's panel")
    frame = yield Listen(wait, patient=True)
    while frame is not None:
        yield from driver.answer_dump(frame, heard)
        heard.append(Message(frame, size))
        size += len(frame)
        if size > MAX_RECORDING:
            raise SysexError(
                "too-large", f"The dump passed {MAX_RECORDING >> 20} MiB. Check for a MIDI loop."
            )
        yield Report(size)
        frame = yield Listen(quiet, patient=True)
    if not heard:
        raise SysexError(
            "timeout",
            f"No dump arrived within {wait:g} s. Check the cable from the instrument's MIDI OUT, "
            "and start the dump after starting `receive`.",
        )
    return heard
