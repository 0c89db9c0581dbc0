"""Tells our own frames coming back from an instrument's replies.

An echoed write is byte for byte what a successful read-back looks like, so content cannot
decide. Order can. An echo path keeps order, and requests go out before writes, so by the time
a write comes back a request has shown that the link echoes. From then on each frame sent
cancels one identical frame heard.
"""

import math
from collections import Counter, deque
from typing import NamedTuple

#: The longest delay of an echo that is still recognised.
HORIZON = 10.0
_MOST_REMEMBERED = 4096


class _Sent(NamedTuple):
    time: float
    data: bytes
    request: bool


class EchoFilter:
    def __init__(self) -> None:
        self._sent: deque[_Sent] = deque()
        self._counts: Counter[bytes] = Counter()
        self._last_echo = -math.inf

    def echoing(self, now: float) -> bool:
        return now - self._last_echo < HORIZON

    def sent(self, data: bytes, request: bool, now: float) -> None:
        self._expire(now)
        self._sent.append(_Sent(now, data, request))
        self._counts[data] += 1

    def is_echo(self, frame: bytes, now: float) -> bool:
        if frame not in self._counts:
            return False
        self._expire(now)
        original = next((sent for sent in self._sent if sent.data == frame), None)
        if original is None or not (original.request or self.echoing(now)):
            return False
        self._last_echo = now
        # Only a request is an echo beyond doubt, and so shows that all before it have passed.
        while original.request and self._sent[0] is not original:
            self._forget(self._sent[0])
        self._forget(original)
        return True

    def _expire(self, now: float) -> None:
        while self._sent and (
            now - self._sent[0].time > HORIZON or len(self._sent) > _MOST_REMEMBERED
        ):
            self._forget(self._sent[0])

    def _forget(self, sent: _Sent) -> None:
        self._sent.remove(sent)
        self._counts[sent.data] -= 1
        if not self._counts[sent.data]:
            del self._counts[sent.data]
