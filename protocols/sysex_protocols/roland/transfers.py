"""Memory by handshake: on request, and when the owner presses Bulk Dump or Bulk Load."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Literal

from ..errors import Note, SysexError
from ..remedies import remedy
from ..sessions.retry import Retrying
from ..sessions.session import Flush, Notice, Report, Send, Session, clock, expect
from . import handshake
from .memory_map import MappedModel
from .messages import ACK, BARE, DAT, DT1, MAKER, RJC, RQD, WSD, Parsed, to_number
from .sessions import Buffer, Unit

Run = tuple[int, bytes]

#: The seconds that the owner has to press Bulk Load, when only a handshake will do.
LONGEST_WAIT = 120.0
#: A one-way load announces nothing. It is taken to be waiting once the instrument has stopped
#: answering as in normal play: from the start, since a moment ago, or at the latest.
_ALREADY, _SINCE, _AT_LATEST = 3.0, 15.0, 30.0
_GLANCE = 1.0

with_retries = Retrying(
    MAKER,
    {
        "timeout": Note(
            "transfer-timeout",
            "Check the cables. Whether it takes a handshake outside its Data Transfer mode is "
            "unknown.",
            [remedy("leave-out", parameter="mode")],
        ),
        "rejected": Note(
            "transfer-refused",
            "It may be protected, or be sounding notes, or take no handshake now.",
            [remedy("leave-out", parameter="mode")],
        ),
        "corrupt": Note(
            "transfer-damaged", "Check the cable, and that no other program is talking to it."
        ),
    },
)


class Addressed(handshake.Peer):
    def __init__(self, unit: Unit) -> None:
        self._codec, self._device_id = unit.codec, unit.device_id
        self.timeout = max(unit.timeout, handshake.TIMEOUT)

    def bare(self, command: int) -> bytes:
        return self._codec.bare(self._device_id, command)

    def command(self, frame: bytes) -> int | None:
        command = self._codec.command(frame)
        if command is None or frame[2] != self._device_id:
            return None
        return None if command in BARE and frame != self.bare(command) else command

    def judge(self, packet: bytes, earlier: list[bytes]) -> Literal["new", "repeat", "damaged"]:
        if (parsed := self._codec.parse(packet)) is None or not parsed.intact:
            return "damaged"
        return "repeat" if packet in earlier[-2:] else "new"

    def offer(self, run: Run) -> bytes:
        return self._codec.request(self._device_id, run[0], len(run[1]), WSD)

    def packets(self, run: Run, most: int) -> list[bytes]:
        address, data = run
        return [
            self._codec.data(self._device_id, address + at, data[at : at + most], DAT)
            for at in range(0, len(data), most)
        ]


def read_block(
    unit: Unit, address: int, size: int, also: Collection[int], padding: int
) -> Session[bytes]:
    def attempt() -> Session[bytes]:
        packets: list[bytes] = []
        request = unit.codec.request(unit.device_id, address, size, RQD)
        yield from handshake.fetch(Addressed(unit), request, packets)
        buffer = Buffer(address, size)
        for packet in filter(None, map(unit.codec.parse, packets)):
            at = packet.address - address
            if not 0 <= at <= size + padding - len(packet.payload):
                raise SysexError("corrupt", "a packet came that was not asked for")
            buffer.put(at, packet.payload[: max(0, size - at)])
        if (data := buffer.whole(also)) is None:
            raise SysexError("corrupt", "it ended before all its data had come")
        return data

    return with_retries(attempt, f"Reading the block at {unit.codec.spell(address)}")


def write(unit: Unit, run: Run, most: int) -> Session[None]:
    peer = Addressed(unit)
    attempt = partial(handshake.give, peer, peer.offer(run), peer.packets(run, most))
    return with_retries(attempt, f"Writing the block at {unit.codec.spell(run[0])}")


def accept_dump(model: MappedModel, unit: Unit, offer: Parsed) -> Session[list[bytes]]:
    """Takes an offered dump and gives its packets, followed by an RJC if some are missing."""
    peer = Addressed(unit._replace(device_id=offer.device_id))
    packets: list[bytes] = []
    try:
        yield from handshake.accept(peer, packets)
        end = offer.address + to_number(offer.payload)
        blocks = model.map.places(offer.address, end)
        offered = sum(min(each.end, end) - max(each.address, offer.address) for each in blocks)
        received = sum(len(each.payload) for each in filter(None, map(unit.codec.parse, packets)))
        if received < offered:
            raise SysexError("corrupt", "it ended before all its data had come")
    except SysexError as error:
        summary = f"The dump stopped: {error.summary}. Start it again from the panel."
        if len(packets) < 2:
            raise SysexError(error.kind, summary, cause="dump-stopped") from None
        yield Notice(summary, "dump-stopped")
        packets.append(peer.bare(RJC))
    return packets


class PanelLoad:
    """Gives memory to an instrument whose owner starts Bulk Load, before this or during it."""

    def __init__(self, model: MappedModel, unit: Unit, probe: bytes, runs: Sequence[Run]) -> None:
        self._model = model
        self._unit = unit
        self._peer = Addressed(unit)
        self._probe = probe
        self._runs = runs
        self._other_device: int | None = None

    def in_either_mode(self, one_way: Sequence[Send]) -> Session[None]:
        opening = yield from self._offer(self._runs[0])
        opening = opening or (yield from self._await_either())
        opening = opening or (yield from self._send_one_way(one_way))
        if opening:
            yield from self.by_handshake(opening)

    def _send_one_way(self, messages: Sequence[Send]) -> Session[bytes | None]:
        """Sends the messages, but stops and gives the request if a handshake is asked for."""
        moved = 0
        for message in messages:
            yield message
            moved += len(message.data)
            yield Report(moved)
            if request := (yield from expect(self._request, message.gap)):
                return request
        return None

    def by_handshake(self, opening: bytes | None = None) -> Session[None]:
        """Gives each unbroken range by a handshake of its own, which may need the panel again."""
        for number, run in enumerate(self._runs):
            again = "Again, for the next range: " if number else ""
            opening = opening or (yield from self._offer(run))
            opening = opening or (yield from self._await(self._request, LONGEST_WAIT, again))
            if not opening:
                raise self._never_asked(untouched=not number)
            try:
                yield from self._give(run, opening)
            except SysexError as error:
                raise SysexError(
                    error.kind,
                    f"The load stopped: {error.summary}. Check that memory protection is off, and "
                    "the cables.",
                    cause="load-stopped",
                ) from None
            opening = None

    def _give(self, run: Run, opening: bytes) -> Session[None]:
        asked = self._unit.codec.parse(opening)
        # Our offer may have crossed its request, and then have been accepted.
        accepted = asked is None or (yield from handshake.hear(self._peer, [ACK], 0.1))[0]
        as_asked = asked and (asked.address, to_number(asked.payload)) == (run[0], len(run[1]))
        offer = None if accepted or as_asked else self._peer.offer(run)
        yield from handshake.give(self._peer, offer, self._peer.packets(run, self._model.max_data))
        # After a doubled ACK each answer is heard one message late, and the last may be an RJC.
        yield from handshake.hear(self._peer, (), _GLANCE)

    def _offer(self, run: Run) -> Session[bytes | None]:
        """Offers a range, and gives the instrument's ACK or request if one comes at once.

        Its request may have come before anyone listened, and it accepts an offer after one.
        """
        yield Send(self._peer.offer(run), request=True)
        acknowledged = self._peer.bare(ACK)
        return (
            yield from expect(
                lambda frame: frame if frame == acknowledged else self._request(frame), _GLANCE
            )
        )

    def _await_either(self) -> Session[bytes | None]:
        began = now = (yield from clock()).now
        end, in_normal_play = began + _ALREADY, False

        def request_or_reply(frame: bytes) -> bytes | None:
            nonlocal in_normal_play
            if self._peer.command(frame) == DT1:
                in_normal_play = True
            return self._request(frame)

        while now < min(end, began + _AT_LATEST):
            in_normal_play = False
            yield Send(self._probe, request=True)
            if request := (yield from self._await(request_or_reply, _GLANCE)):
                return request
            now = (yield from clock()).now
            if in_normal_play:
                end = now + _SINCE
        if in_normal_play:
            yield Notice(
                f"The {self._model.name} still answered as in normal play, so it has probably "
                "ignored the data. Start Bulk Load on its panel, and restore again.",
                cause="load-ignored",
            )
        yield Flush()
        return None

    def _await(
        self, recognise: Callable[[bytes], bytes | None], wait: float, preface: str = ""
    ) -> Session[bytes | None]:
        steps = self._model.guide.restore or "Start Bulk Load on its panel"
        yield Report(waiting=preface + steps.rstrip("."))
        return (yield from expect(recognise, wait))

    def _request(self, frame: bytes) -> bytes | None:
        parsed = self._unit.codec.parse(frame)
        if parsed is None or parsed.command != RQD or not parsed.intact:
            return None
        if parsed.device_id != self._unit.device_id:
            self._other_device = parsed.device_id
            return None
        return frame

    def _never_asked(self, untouched: bool) -> SysexError:
        cause, advice, remedies = "load-not-started", self._model.guide.restore, []
        if self._other_device is not None:
            advice = f"One with the device ID 0x{self._other_device:02X} did."
            cause, remedies = "other-device", [remedy("check-config", key="device_id")]
        return SysexError(
            "timeout",
            f"The {self._model.name} did not ask for the data within {LONGEST_WAIT:g} s. {advice}",
            cause=cause,
            remedies=remedies,
            untouched=untouched,
        )
