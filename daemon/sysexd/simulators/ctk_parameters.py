"""The simulated keyboard's individual parameters, from part V of the manual."""

from collections.abc import Callable

from .casio import groups, ungroup
from .ctk_memory import CtkMemory
from .simulator import now

_PART = {
    0x68: (1, 1),
    0x69: (1, 1),
    0x6A: (14, 0),
    0x6B: (7, 0x40),
    0x6C: (7, 0x40),
    0x6D: (7, 0x64),
    0x6E: (7, 0x7F),
    0x6F: (7, 0x40),
    0x70: (7, 0),
    0x71: (7, 0x28),
    0x72: (7, 2),
}
#: The bits and the default of each setting, by its category and ID.
_SETTINGS: dict[tuple[int, int], tuple[int, list[int]]] = {
    (0x00, 0x02): (8, [0]),
    (0x00, 0x05): (7, [0]),
    (0x00, 0x06): (7, [0]),
    (0x00, 0x07): (14, [1]),
    (0x02, 0x00): (10, [0x200]),
    (0x02, 0x01): (7, [0x40]),
    (0x02, 0x02): (7, [0x7F]),
    (0x12, 0x00): (8, [0x80] * 12),
    (0x12, 0x01): (1, [0]),
    **{(0x02, parameter): (bits, [default]) for parameter, (bits, default) in _PART.items()},
}
_NAMED = (0x20, 0x24)
_SIZED = (0x21, 0x22, 0x23)


class CtkParameters:
    def __init__(self, keyboard: CtkMemory) -> None:
        self._keyboard = keyboard
        #: The values that were written, by the nine bytes of category, memory, set, block and ID.
        self.changed: dict[bytes, list[int]] = {}
        # The switches below are what the manual leaves open about the directory.
        #: System parameters that get no reply, and those that get noise.
        self.unanswered: set[int] = set()
        self.junk: set[int] = set()
        #: The directory knows nothing of these kinds.
        self.denied: set[str] = set()
        self.stated_size: Callable[[int], int] = lambda length: length
        self.empty_slots_exist = False
        self.gives_highest_number = False
        #: A selection takes effect only after this long.
        self.selection_time = 0.0
        self._pending: list[tuple[float, bytes, list[int]]] = []

    def handle(self, is_write: bool, body: bytes) -> bytes | None:
        """Reads or writes a parameter, and gives the body of the reply if there is one."""
        while self._pending and self._pending[0][0] <= now() + 1e-6:
            _, where, values = self._pending.pop(0)
            self.changed[where] = values
        where, data = body[:9], body[13:]
        first, count = ungroup(body[9:11]), ungroup(body[11:13]) + 1
        key = (where[0], ungroup(where[7:9]))
        if is_write and key == (0x00, 0x12) and len(data) == 1:
            self._delete()
            return None
        bits, default = _SETTINGS.get(key) or self._read_only(where, *key)
        values = list(self.changed.get(where, default))
        width = (bits + 6) // 7
        data_size = count * width if is_write else 0
        if first + count > len(values) or len(data) != data_size:
            return None
        if not is_write and not key[0] and key[1] in self.unanswered:
            return None
        if not is_write and not key[0] and key[1] in self.junk:
            values = [self._keyboard.random.getrandbits(bits) for _ in values]
        if not is_write:
            return body + b"".join(groups(value, width) for value in values[first : first + count])
        if key in _SETTINGS:
            values[first : first + count] = [
                ungroup(data[i : i + width]) for i in range(0, len(data), width)
            ]
            if key[0] == 0 and self.selection_time:
                self._pending.append((now() + self.selection_time, where, values))
            else:
                self.changed[where] = values
        return None

    @property
    def _selected(self) -> bytes:
        category, memory, number = (
            self.changed.get(bytes(7) + groups(each, 2), _SETTINGS[0, each][1])[0]
            for each in (5, 6, 7)
        )
        return bytes([category, memory]) + groups(number, 2)

    def _delete(self) -> None:
        keyboard = self._keyboard
        item_id = keyboard.item_at(self._selected) or ""
        if item_id not in keyboard.protected and not keyboard.write_protected:
            keyboard.memory.pop(item_id, None)

    def _read_only(self, where: bytes, category: int, parameter: int) -> tuple[int, list[int]]:
        """Gives the bits and the value of a parameter that describes the keyboard or a set."""
        keyboard = self._keyboard
        address = where[:4] if category else self._selected
        item_id = keyboard.item_at(address) or ""
        image = keyboard.memory.get(item_id, b"")
        name = [byte if 0x20 <= byte < 0x7F else 0x20 for byte in image[:8].ljust(8)]
        if category in _NAMED and parameter == 0:
            return 7, name
        if (category in _NAMED and parameter == 2) or (category in _SIZED and parameter == 1):
            return 32, [len(image)]
        if category:
            return 7, []
        if item_id.partition("/")[0] in self.denied:
            image, name = b"", [0x20] * 8
        if parameter == 0x09:
            return 1, [bool(image) or self.empty_slots_exist]
        kind = next((each for each in keyboard.model.categories if each.id == address[0]), None)
        slots = keyboard.slots(kind.name, kind.count) if kind else 0
        stated_count = slots - 1 if self.gives_highest_number else slots
        facts = {
            0x00: (7, list(keyboard.model.reports.ljust(8).encode())),
            0x01: (7, list(b"     100")),
            0x08: (8, [keyboard.data_type]),
            0x0A: (1, [int(item_id in keyboard.protected)]),
            0x0B: (32, [self.stated_size(len(image)) if image else 0]),
            0x0C: (32, [0]),
            0x0D: (8, name),
            0x0E: (32, [keyboard.capacity]),
            0x0F: (14, [max(0, stated_count)]),
            0x10: (32, [keyboard.free(item_id)]),
            0x11: (32, [keyboard.capacity]),
        }
        return facts.get(parameter, (7, []))
